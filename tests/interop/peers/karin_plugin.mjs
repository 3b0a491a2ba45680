// The plugin that makes Karin a bot as harness/consumers.py describes.

import karin from "node-karin";

export const answer = karin.command(/sid/, (event) => event.reply(`karin heard ${event.msg}`));

// Without this Karin would outlive a test run that was killed.
process.stdin.on("end", () => process.exit(1)).resume();
