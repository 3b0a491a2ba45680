"""AstrBot as its own command runs it, with the data/cmd_config.json of its working folder."""

from astrbot.cli.__main__ import cli
from astrbot.core.utils import llm_metadata

from lifetime import end_with_standard_input

if __name__ == "__main__":
    end_with_standard_input()
    # AstrBot downloads a list of models as it starts, and has no setting against that.
    llm_metadata.LLM_METADATA_URLS = ()
    cli.main(["init", "-y"], standalone_mode=False)
    cli.main(["run"])
