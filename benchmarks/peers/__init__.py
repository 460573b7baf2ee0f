"""Off-the-shelf estimators to compare with: a textbook EKF, and GTSAM in batch and with a fixed lag.

They are favoured: they start at the true pose, and their setting is picked for each recording against its truth. Like
the stock tools, they have no states for a range's bias or scale.
"""
