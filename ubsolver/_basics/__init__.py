"""What every part needs: errors and notes, limits, arrays, the clock and atomic writes."""
