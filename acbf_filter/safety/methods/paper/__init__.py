"""The paper's method: a tube and a workload envelope around the pilot's own flight."""
