def pytest_collectstart(collector):
    # Whether a step is slow enough to announce itself depends on the machine.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)
