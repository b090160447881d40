import signal


def pytest_configure():
    """A job started in the background ignores Ctrl-C, which several tests send themselves."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
