"""A program that compiles the pattern on its standard input, unless the CPU seconds in its argument run out first."""

import signal
import sys
from contextlib import suppress

from tantivy import Query, SchemaBuilder

if __name__ == "__main__":
    schema, pattern = SchemaBuilder().add_text_field("any").build(), sys.stdin.buffer.read().decode()
    signal.setitimer(signal.ITIMER_PROF, float(sys.argv[1]))
    with suppress(ValueError):
        Query.regex_query(schema, "any", pattern)
