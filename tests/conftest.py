import os

from hypothesis import HealthCheck, settings

if not os.environ.get("FUZZYFEEDER_PICTURES"):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")
