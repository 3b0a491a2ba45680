"""Autobahn's `wstest` for Python 2.7, kept to loopback. By itself it listens on every interface."""

import functools

from autobahntestsuite import fuzzing, wstest

fuzzing.listenWS = functools.partial(fuzzing.listenWS, interface="127.0.0.1")
wstest.run()
