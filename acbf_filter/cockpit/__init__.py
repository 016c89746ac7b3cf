"""What a person touches and sees: sticks, the mouse and the window. The only user of pygame."""

import os

# SDL reads these as it starts.
os.environ["SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS"] = "1"  # a stick works without the focus
os.environ["SDL_NO_SIGNAL_HANDLERS"] = "1"  # or SDL swallows SIGTERM
os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"  # it would go to standard output
