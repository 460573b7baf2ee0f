"""Getting measurements and estimates on and off topics."""
