from datetime import timedelta

import numpy as np

from gridswarm.forecast.vintages import as_issued
from gridswarm.model.horizon import Horizon
from gridswarm.model.series import Series
from tests.support import START


def test_a_past_period_keeps_what_was_forecast_before_it_began():
    horizon = Horizon.regular(START, 60, 5)
    vintages = [
        Series(horizon, {"x": np.full(5, hour)}, {}, START + timedelta(hours=hour)) for hour in (0.0, 1.5, 3.1, 3.5)
    ]
    assert as_issued(vintages, horizon, START + timedelta(hours=3.2)).load_mw["x"].tolist() == [0, 0, 1.5, 3.1, 3.1]
