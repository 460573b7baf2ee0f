"""The demo: emulated DWM1001 → pty → driver → DDS → tracker → visualizer, with no `ros2 launch` needed."""
