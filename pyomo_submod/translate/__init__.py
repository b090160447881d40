"""From a LinearModel to an Instance, and back."""
