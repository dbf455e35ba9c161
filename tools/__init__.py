"""Tools for developers: translations, throw-away servers, benchmarks. Not in the wheel."""
