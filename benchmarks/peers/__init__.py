"""Off-the-shelf estimators to compare with: a textbook EKF, least squares, and GTSAM in batch and with a fixed lag.

They are favoured: they start at the true pose, and their setting is picked for each recording against its truth. On
ranges, GTSAM also runs with one bias state, and with one for each link.
"""
