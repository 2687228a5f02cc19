from normative.protocols.registry import usual_protocol
from normative.simulation.signal import simulate
from tests.support import Signals, asleep


def raw_of(simulated):
    return Signals(list(simulated.names), simulated.signals_uv, simulated.sfreq).raw()


def analysed(species, planted, names=None, **options):
    simulated = simulate(names or usual_protocol(species).montage.electrodes, 600, planted, sfreq=500)
    return asleep(raw_of(simulated), None, species=species, **options)


def value(result, measure, **where):
    (found,) = (
        v
        for v in result.animal.values
        if v.measure == measure and all(getattr(v, k) == w for k, w in where.items())
    )
    return found.value


def placed(result, measure, kind, channel):
    (found,) = (
        c.placement
        for c in result.comparisons
        if (c.placement.measure, c.kind, c.channel) == (measure, kind, channel)
    )
    return found
