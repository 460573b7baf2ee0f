"""Who is in which zone, and who is about to meet a vehicle. None of it is a certified safety function."""
