"""What a navigation stack needs beyond estimates: its map's frame, and map→odom."""
