"""Look inside one real run of the parser. `report.inspect` is the way in."""
