"""A body's velocity in the site frame, from poses, a twist or an IMU. `docs/velocity.md` describes it."""
