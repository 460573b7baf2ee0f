"""What a navigation stack needs beyond estimates: its map's frame, map→odom, and a heading at a cold start."""
