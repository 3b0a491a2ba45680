"""Run a real MaiBot core on loopback, with a mock LLM and the probe plugin, until SIGTERM.

The instance is created in the current directory, which should be empty.
"""

import argparse
import hashlib
import importlib.metadata
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import tomlkit

from mock_llm import MockLlm

MAIBOT = [sys.executable, "-m", "src.cli.tool"]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--accept-eula", action="store_true", required=True, help="accept MaiBot's licence and privacy terms"
    )
    parser.add_argument("--port", type=int, required=True, help="for the legacy WebSocket dialect")
    parser.add_argument("--api-port", type=int, required=True, help="for the API-Server dialect")
    parser.add_argument("--token", required=True, help="the legacy token, and the API key")
    parser.add_argument("--account", required=True, help="the bot's QQ number")
    parser.add_argument("--other-account", required=True, help="its id on another platform, as PLATFORM:ID")
    parser.add_argument("--nickname", required=True, help="the bot's name")
    return parser.parse_args()


def bot_settings(options: argparse.Namespace) -> dict[str, object]:
    return {
        # Everything that could reach beyond loopback.
        "telemetry.enable": False,
        "webui.enabled": False,
        "mcp.enable": False,
        "agent.enabled": False,
        "plugin_runtime.render.enabled": False,
        "plugin_runtime.render.auto_download_chromium": False,
        # Everything that makes replies slow or random.
        "chat.reply_timing.message_debounce_mode": "off",
        "debug.enable_console_input": False,
        "chinese_typo.enable": False,
        "response_splitter.enable": False,
        "response_post_process.typing_speed": 0.0,
        "emoji.steal_emoji": False,
        # Identity and listeners.
        "bot.platform": "qq",
        "bot.qq_account": options.account,
        "bot.platforms": [options.other_account],
        "bot.nickname": options.nickname,
        "maim_message.ws_server_host": "127.0.0.1",
        "maim_message.ws_server_port": options.port,
        "maim_message.auth_token": [options.token],
        "maim_message.enable_api_server": True,
        "maim_message.api_server_host": "127.0.0.1",
        "maim_message.api_server_port": options.api_port,
        "maim_message.api_server_allowed_api_keys": [options.token],
    }


def configure_bot(settings: dict[str, object]) -> None:
    path = Path("config/bot_config.toml")
    document = tomlkit.parse(path.read_text(encoding="utf-8"))
    for dotted, value in settings.items():
        *tables, key = dotted.split(".")
        table: Any = document
        for name in tables:
            table = table[name]
        # If another version renames a switch, it must not run with that switch left on.
        if key not in table:
            sys.exit(f"this MaiBot has no setting {dotted}")
        table[key] = value
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


def configure_models(llm_port: int) -> None:
    path = Path("config/model_config.toml")
    document: Any = tomlkit.parse(path.read_text(encoding="utf-8"))
    for provider in document["api_providers"]:
        provider.update(base_url=f"http://127.0.0.1:{llm_port}/v1", api_key="mock")
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


def accepted_terms() -> dict[str, str]:
    """The core takes the digest of each document as its acceptance."""
    package = importlib.metadata.distribution("maibot")

    def digest(name: str) -> str:
        terms = Path(str(package.locate_file(f"src/_resources/{name}"))).read_text(encoding="utf-8")
        return hashlib.md5(terms.encode()).hexdigest()

    return {"EULA_AGREE": digest("EULA.md"), "PRIVACY_AGREE": digest("PRIVACY.md")}


def main() -> int:
    options = parse_options()
    llm = MockLlm()
    threading.Thread(target=llm.serve_forever, daemon=True).start()

    subprocess.run([*MAIBOT, "init"], check=True)
    configure_bot(bot_settings(options))
    configure_models(llm.server_port)
    shutil.copytree(Path(__file__).parent / "probe_plugin", "plugins/probe", dirs_exist_ok=True)

    core = subprocess.Popen([*MAIBOT, "run"], env=os.environ | accepted_terms(), stdin=subprocess.DEVNULL)
    signal.signal(signal.SIGTERM, lambda *_: core.terminate())
    return core.wait()


if __name__ == "__main__":
    sys.exit(main())
