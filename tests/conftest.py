from hypothesis import HealthCheck, settings

import sage_lattice_neighbors.environment  # noqa: F401  Sage must start before its modules are imported

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
