"""What passes between the program and its user: values, files, errors, progress and Ctrl-C."""
