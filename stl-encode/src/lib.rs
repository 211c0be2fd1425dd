//! Streaming encoder from real-valued signals to timed words.
