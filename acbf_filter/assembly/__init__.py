"""From a scenario to its aircraft and its filter, with a refusal or a notice where one is due."""
