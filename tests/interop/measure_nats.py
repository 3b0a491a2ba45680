"""Measures a publisher, one nats-server and a reader on Linux. The performance page has the command."""

import argparse
import json
import os
import statistics
import tempfile
import threading
import time
from pathlib import Path

from websockets.sync.client import connect

from harness.events import BOT_ID, group_message, text
from harness.fleet import CLIENT_TOKEN, Fleet, client_link
from harness.gateway import NAPCAT_TOKEN
from harness.nats_server import NatsServer, nats_link
from harness.ports import LOOPBACK
from harness.waiting import wait_for

CHATS_PER_ACCOUNT = 8
IDLE_SECONDS = 10


def dial(address, token, **headers):
    headers["Authorization"] = f"Bearer {token}"
    return connect(f"ws://{address}", additional_headers=headers, compression=None, proxy=None)


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def mebibytes(process, kind):
    return int(Path(f"/proc/{process.pid}/status").read_text().partition(f"{kind}:")[2].split()[0]) / 1024


def frames(accounts, count):
    """Group messages of about 600 bytes, to each account in turn."""
    events = (group_message(1 + n // accounts % CHATS_PER_ACCOUNT, 1, text("x" * 110)) for n in range(count))
    return [json.dumps(event | {"self_id": BOT_ID + n % accounts}) for n, event in enumerate(events)]


def measure(fleet, accounts, count, rounds):
    server, link = fleet.serve(NatsServer(fleet.directory)), client_link()
    publisher = fleet.gateway("publisher", {"bus": nats_link(server)})
    wait_for("the stream", server.stream)
    reader = fleet.gateway("reader", {"client": link}, bus=nats_link(server))
    processes = publisher, server.process, reader
    consumer = fleet.enter_context(dial(link["listen"], CLIENT_TOKEN))
    napcat = fleet.enter_context(
        dial(f"{LOOPBACK}:{publisher.napcat_port}", NAPCAT_TOKEN, **{"X-Self-ID": str(BOT_ID)})
    )

    def answer():
        for call in map(json.loads, napcat):
            data = {"online": True, "good": True, "user_id": BOT_ID}
            napcat.send(json.dumps({"status": "ok", "retcode": 0, "data": data, "echo": call.get("echo")}))

    def cross(events):
        """Events a second, from the first one sent to the last one received."""
        started, missing = time.monotonic(), len(events)
        threading.Thread(target=lambda: [napcat.send(event) for event in events], daemon=True).start()
        while missing:
            missing -= '"message_id"' in consumer.recv(60)
        return len(events) / (time.monotonic() - started)

    def cpu_during(work):
        before = [cpu_seconds(process) for process in processes]
        result = work()
        return result, [
            cpu_seconds(process) - start for process, start in zip(processes, before, strict=True)
        ]

    threading.Thread(target=answer, daemon=True).start()
    cross(frames(accounts, accounts))
    _, idle_cpu = cpu_during(lambda: time.sleep(IDLE_SECONDS))
    idle_memory = [mebibytes(process, "VmRSS") for process in processes]
    rates, busy_cpu = cpu_during(lambda: [cross(frames(accounts, count)) for _ in range(rounds)])

    print(
        f"{accounts} accounts: {statistics.median(rates):.0f} events/s ({min(rates):.0f} to {max(rates):.0f})"
    )
    for process, idle, memory, busy in zip(processes, idle_cpu, idle_memory, busy_cpu, strict=True):
        print(
            f"  {process.name:9}  idle {memory:6.1f} MiB, {idle / IDLE_SECONDS:5.1%} of a core"
            f"  peak {mebibytes(process, 'VmHWM'):6.1f} MiB  {busy / count / rounds * 1e6:4.0f} µs an event"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "accounts", type=int, nargs="+", help="up to 1024, which is what one socket may carry"
    )
    parser.add_argument("--events", type=int, default=20_000, help="in each round")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    for accounts in options.accounts:
        with tempfile.TemporaryDirectory() as directory, Fleet(Path(directory)) as fleet:
            measure(fleet, accounts, options.events, options.rounds)
