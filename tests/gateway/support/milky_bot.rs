//! A simulated Milky bot.
