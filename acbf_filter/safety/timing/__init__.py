"""What holds between ticks, and across ticks that are lost, late or broken."""
