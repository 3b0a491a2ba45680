"""Real AstrBot, Karin, NcatBot and node-napcat-ts behind one gateway. Each starts once, as that is slow."""

import contextlib
import json

import pytest

from harness.account import Account
from harness.consumers import QUESTION, AstrBot, Karin, NcatBot, NodeNapcatTs
from harness.events import fresh_id, group_message, private_message, text
from harness.gateway import NAPCAT_TOKEN, Gateway
from harness.napcat import NapCat
from harness.process import STARTUP_SECONDS

VERSION = {"app_name": "NapCat.Onebot", "protocol_version": "v11", "app_version": "4.18.0"}


class Deployment:
    """The consumers, a gateway that can be restarted under them, and its NapCat."""

    def __init__(self, folder):
        self.folder = folder
        self.consumers = [AstrBot(), Karin(), NcatBot(), NodeNapcatTs()]
        self.downstreams = {consumer.name: consumer.downstream() for consumer in self.consumers}
        self.processes = {}
        self.account = Account()
        self.account.actions["get_version_info"] = lambda _: [VERSION]
        self.running = contextlib.ExitStack()

    def start_gateway(self):
        self.gateway = Gateway(self.folder, self.downstreams)
        self.running.callback(self.gateway.expect_clean_exit)
        self.gateway.wait_for_port(self.gateway.napcat_port)
        self.napcat = NapCat(self.account, self.gateway.napcat_port, NAPCAT_TOKEN)
        self.running.callback(self.napcat.close)

    def stop_gateway(self):
        self.running.close()

    def ask(self):
        """Asks in private and in groups. A chat for each question tells the answers apart."""
        questions = [private_message(fresh_id(), text(QUESTION)) for _ in range(3)]
        questions += [group_message(fresh_id(), fresh_id(), text(QUESTION)) for _ in range(3)]
        for question in questions:
            self.napcat.emit(question)
        return questions

    def count_answers(self, consumer, question):
        chat = "group_id" if "group_id" in question else "user_id"
        sends = [
            call.params for call in self.napcat.sends() if str(call.params.get(chat)) == str(question[chat])
        ]
        return sum(consumer.signature() in json.dumps(params, ensure_ascii=False) for params in sends)

    def expect_one_answer_each(self, questions, **patience):
        def counts(consumer):
            return [self.count_answers(consumer, question) for question in questions]

        for consumer in self.consumers:
            process = self.processes[consumer.name]
            process.wait_for(f"{consumer.name}'s answers", lambda c=consumer: all(counts(c)), **patience)
        counted = {consumer.name: counts(consumer) for consumer in self.consumers}
        assert counted == {name: [1] * len(questions) for name in counted}


@pytest.fixture(scope="module")
def started(request, tmp_path_factory):
    """The consumers start last, with questions waiting for them."""
    deployment = Deployment(tmp_path_factory.mktemp("gateway"))
    request.addfinalizer(deployment.stop_gateway)
    deployment.start_gateway()
    deployment.backlog = deployment.ask()
    for consumer in deployment.consumers:
        process = consumer.start(tmp_path_factory.mktemp(consumer.name))
        request.addfinalizer(process.stop)
        deployment.processes[consumer.name] = process
    return deployment


def test_each_answers_what_was_said_before_it_started(started):
    started.expect_one_answer_each(started.backlog, seconds=STARTUP_SECONDS)


@pytest.fixture
def deployment(started):
    """With every consumer up, whichever test runs first."""
    started.expect_one_answer_each(started.ask(), seconds=STARTUP_SECONDS)
    return started


def test_each_answers_a_burst_once(deployment):
    deployment.expect_one_answer_each([question for _ in range(5) for question in deployment.ask()])


def test_each_comes_back_after_a_reload_that_restarts_its_link(deployment):
    gateway = deployment.gateway

    def connections(name):
        return sum(name in line and " connected: " in line for line in gateway.log().splitlines())

    before = {name: connections(name) for name in deployment.downstreams}
    for table in deployment.downstreams.values():
        table["ping_interval"] = "20s"

    gateway.reload(deployment.downstreams)
    gateway.wait_for_log("reloaded the config")

    deployment.expect_one_answer_each(deployment.ask())
    assert [name for name in before if connections(name) == before[name]] == []


def test_each_comes_back_after_the_gateway_restarts(deployment):
    deployment.stop_gateway()
    deployment.start_gateway()

    deployment.expect_one_answer_each(deployment.ask())
