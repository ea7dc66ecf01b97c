"""Array files: `grid` splits them into cells, `layout` finds the tests, and the rest reads them."""
