import os

from hypothesis import HealthCheck, Phase, settings

os.environ.setdefault("MPLBACKEND", "Agg")

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **common)
settings.register_profile("deep", max_examples=1000, phases=[Phase.generate], **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
