"""Autobahn's `wstest`, listening on loopback only. By itself it listens on every interface. For Python 2.7."""

import functools

from autobahntestsuite import fuzzing, wstest

fuzzing.listenWS = functools.partial(fuzzing.listenWS, interface="127.0.0.1")
wstest.run()
