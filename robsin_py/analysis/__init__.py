"""One given loop: stability, margins, responses and value sets."""
