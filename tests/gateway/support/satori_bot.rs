//! A simulated Satori bot.
