"""The largest inputs that are accepted. Each lies well above real use."""

MAP_CELLS = 100_000_000
"""The cells of a map or a mask. This many cover 500 m by 500 m at a resolution of 0.05 m."""

ROBOTS = 20_000
NAME_LENGTH = 200
ZONES = 10_000
POLYGON_CORNERS = 10_000

TEXT_FILE_BYTES = 8 << 20
"""The size of a YAML, scenario or durations file."""

MAP_FILE_BYTES = 512 << 20
PLAN_FILE_BYTES = 2 << 30
NESTING = 32
YAML_ALIASES = 50_000
YAML_NODES = 2_000_000
"""The nodes of a YAML file, counted after its aliases are expanded."""

ROADMAP_VERTICES = 4_000_000
TABLE_BYTES = 6 << 30
"""Distance tables take up to four bytes for each robot and vertex."""

COORDINATE = 1e7
"""Metres from the frame's origin, which leaves room for UTM coordinates."""

MOVE_SECONDS = 1e6
"""The longest that one move or turn may take."""
