from scipy import stats

import designpoint as dp
from designpoint.analysis import session


def test_a_long_evaluation_of_a_cheap_limit_state_shows_progress_and_a_short_one_none(monkeypatch):
    study, shown = dp.Study(variables={"x": stats.norm()}, limit_states="2 - x"), []
    monkeypatch.setattr(session, "_QUIET_SECONDS", 3600)
    dp.run(study, "monte-carlo", progress=lambda done, asked: shown.append(done))
    assert not shown
    monkeypatch.setattr(session, "_QUIET_SECONDS", 0)
    result = dp.run(study, "monte-carlo", progress=lambda done, asked: shown.append(done))[0]
    assert shown == sorted(shown) and shown[-1] >= result.model_calls > shown[0]
