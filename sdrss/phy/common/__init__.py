"""Building blocks that do not depend on the radio access technology."""
