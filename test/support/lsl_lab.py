"""A recorder for Lab Streaming Layer, in a process of its own, since liblsl is set up only once.

Like LabRecorder it opens each of our streams once, and leaves it to liblsl to find the next
flight's. It appends each header and sample to FILE, as a line of JSON:

    python lsl_lab.py FILE
"""

import importlib.util
import json
import os
import sys
import threading
import time
import uuid
from pathlib import Path

NAMES = "markers", "stick", "flight"
CAN_STREAM = sys.platform == "linux" and bool(importlib.util.find_spec("pylsl"))


def keep_to_ourselves(folder, monkeypatch):
    """A session and ports that nobody else has, and queries on loopback only."""
    port = 17000 + 20 * int(os.environ["ROS_DOMAIN_ID"])
    ports = f"IPv6 = disable\nMulticastPort = {port}\nBasePort = {port + 1}\nPortRange = 19"
    lab = f"[lab]\nSessionID = {uuid.uuid4().hex}\n[multicast]\nResolveScope = machine"
    (folder / "lab.cfg").write_text(f"[ports]\n{ports}\n{lab}\n")
    monkeypatch.setenv("LSLAPICFG", str(folder / "lab.cfg"))


def recorded(file, name, kind="sample"):
    lines = Path(file).read_text().split("\n")[:-1] if Path(file).exists() else []
    return [each for each in map(json.loads, lines) if each["stream"] == name and kind in each]


def record(name, file):
    import pylsl

    def note(**about):
        file.write(json.dumps({"stream": name, **about}).encode() + b"\n")

    (found,) = pylsl.resolve_byprop("name", f"acbf_filter_{name}")
    inlet = pylsl.StreamInlet(found)
    inlet.open_stream()
    info = inlet.info()
    note(labels=info.get_channel_labels(), units=info.get_channel_units(), id=info.source_id())
    while True:
        sample, stamp = inlet.pull_sample()
        now = time.time()
        note(sample=sample, wall_time=stamp + now - pylsl.local_clock(), came=now)


if __name__ == "__main__":
    with open(sys.argv[1], "ab", buffering=0) as output:
        for each in NAMES:
            threading.Thread(target=record, args=(each, output), daemon=True).start()
        threading.Event().wait()
