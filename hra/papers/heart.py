"""A beat-by-beat model of heart period and pressure through a tilt test, for many people at once.

At every beat:

- Breathing gates the vagus, which is withdrawn in inspiration.
- The heart answers the waves of pressure, those of breathing and the Mayer waves, with a little of systolic pressure's
  noise. They drive the vagus at once, and the sympathetic nerves after a delay. That is no whole baroreflex: the level
  of pressure, its slow wander and its jumps never reach the heart.
- With a positive `lead`, the vagus takes hold faster than it lets go. The heart then slows in fewer and larger steps
  than it speeds up in, which raises GI and PI. A negative lead does the opposite.
- Now and then the vagus fires a burst: the heart slows in one step, and speeds up again over a few beats. That raises
  GI more than PI.
- More rarely it surges, and the heart slows by a quarter in one step. That happens mostly in the most variable hearts,
  and the quotient filter removes it.
- Vascular tone rings at about 0.1 Hz (Mayer waves), and `jumps` now and then, recovering slowly. The sign of those
  jumps sets the asymmetry of pressure's large changes.
- In a few beats, systolic pressure only creeps on from the last one. The sign of `creep` sets the asymmetry of its
  smallest changes.
- A long interval lowers the next diastolic pressure (run-off) and raises the next pulse pressure (filling).

Without lead, bursts, surges, jumps and creep, a steady stretch reads the same backwards. Nothing sets an index
directly. data/simulator.yml holds every number.
"""

import numpy as np

Values = dict[str, np.ndarray]  # one value per person under each name
_WARM_UP_S = 60


def _smooth_step(x: np.ndarray) -> np.ndarray:
    x = np.minimum(np.maximum(x, 0), 1)
    return x * x * (3 - 2 * x)


def beat(
    states: dict[str, Values], traits: Values, times: Values, model: dict[str, float], rng: np.random.Generator
) -> Values:
    """`rr`, `sbp` and `dbp`, a row per beat and a column per person, from time 0 until past everyone's `end`.

    `states` gives the set points when `supine`, in `tilt` and in `presyncope`, between which the model glides.
    `times` has `tilt_start`, `tilt_up`, `nitroglycerine`, `syncope`, `tilt_down` and `end`; infinity means never.
    """
    names = list(states["supine"])
    supine, tilt, presyncope = (np.array([states[s][name] for name in names]) for s in ("supine", "tilt", "presyncope"))
    people = supine.shape[1]
    time, level = np.full(people, -float(_WARM_UP_S)), states["supine"]["rr"].copy()
    breath = rng.random(people)
    upright, vagus, sympathetic, mayer, mayer_before, jump, sensed, sensed_before, swing = np.zeros((9, people))
    rough = rng.standard_normal((4, people))  # slow wander of heart period, pressure, pulse pressure and breathing
    drifts = rough.copy()
    burst, surge = np.zeros((2, people))
    paused = np.zeros(people, bool)
    sbp_before = states["supine"]["dbp"] + states["supine"]["pp"]
    rows = []
    while (time < times["end"]).any():
        dt = level / 1000  # the rhythms advance by a usual beat, lest a long beat give time a direction
        noise, chance = rng.standard_normal((9, people)), rng.random((3, people))
        keep = np.exp(-dt / model["drift_s"])
        rough = keep * rough + np.sqrt(1 - keep * keep) * noise[:4]
        drifts += (rough - drifts) * (dt / (dt + model["drift_smoothing_s"]))

        # Set points follow the table with a lag, and slide toward presyncope as a faint nears.
        lowered = _smooth_step((time - times["tilt_down"]) / model["table_down_s"])
        table = _smooth_step((time - times["tilt_start"]) / (times["tilt_up"] - times["tilt_start"])) * (1 - lowered)
        upright += (table - upright) * (1 - np.exp(-dt / model["response_s"]))
        to_faint = times["syncope"] - time
        nearness = np.exp(-np.maximum(to_faint, 0) / model["presyncope_s"])
        now = dict(zip(names, supine + upright * (tilt + nearness * (presyncope - tilt) - supine), strict=True))
        drug = _smooth_step((time - times["nitroglycerine"] - 45) / 180) * upright
        recovered = np.exp(-np.maximum(time - times["tilt_down"], 0) / model["recovery_s"])
        collapse = _smooth_step(1 - to_faint / model["collapse_s"]) * recovered
        bradycardia = _smooth_step(-to_faint / model["bradycardia_s"]) * recovered

        breath = (breath + dt * traits["breath_hz"] * np.exp(traits["breath_wander"] * (drifts[3] + noise[8]))) % 1
        lungs = -np.cos(2 * np.pi * breath) * (1 + traits["breath_wander"] * drifts[3])

        ring = model["mayer_memory"] ** dt
        push = model["mayer_push"] * noise[4] - model["vascular_reflex"] * sensed_before
        mayer, mayer_before = (
            2 * ring * np.cos(2 * np.pi * traits["mayer_hz"] * dt) * mayer - ring**2 * mayer_before + push,
            mayer,
        )
        jumped = (chance[0] < model["jump_chance"]) - model["jump_chance"]
        jump = model["jump_memory"] * jump + jumped * now["jumps"]
        slow = now["pressure_slow"] * drifts[1]
        waves = mayer - model["breath_on_pressure"] * lungs
        common = now["pressure_fast"] * waves + jump
        dbp = slow + common + now["dbp_noise"] * noise[5] - model["run_off"] * swing
        sbp = slow + common + now["sbp_noise"] * noise[6] + now["pp_slow"] * drifts[2]
        sbp += (model["filling"] - model["run_off"]) * swing

        sensed, sensed_before = waves + model["sensed_noise"] * now["vagal_noise"] * noise[6], sensed
        drive = model["baroreflex"] * sensed - now["breathing"] * lungs + now["vagal_noise"] * noise[7]
        rate = model["vagal_rate"] * np.exp(np.sign(drive - vagus) * now["lead"])
        vagus += (drive - vagus) * (1 - np.exp(-rate))
        burst = model["burst_memory"] * burst + (chance[1] < now["burst_chance"]) * model["burst_size"]
        surge = np.maximum(model["surge_memory"] * surge, (chance[2] < now["surge_chance"]) * model["surge_size"])
        sympathetic += (sensed_before - sympathetic) * (1 - np.exp(-dt / model["sympathetic_s"]))
        swing = now["rr_fast"] * (vagus + burst + model["sympathetic_gain"] * sympathetic)

        level = now["rr"] * (1 - model["nitroglycerine_rr"] * drug)
        level += bradycardia * (traits["faint_rr"] - level)
        variation = (swing + now["rr_slow"] * drifts[0]) / now["rr"] + surge
        rr = np.maximum(level * np.exp(variation * (1 - bradycardia)), 330)
        pause = (bradycardia > 0.5) & ~paused & (traits["pause_ms"] > 0)
        paused |= pause
        rr = np.where(pause, traits["pause_ms"], rr)
        scale = (1 - model["collapse_depth"] * collapse) * (1 - model["nitroglycerine_pressure"] * drug)
        dbp = (now["dbp"] + dbp) * scale
        creeps = chance[0] > 1 - np.abs(now["creep"])  # never in a beat that jumps
        crept = sbp_before + np.sign(now["creep"]) * model["creep_mmhg"]
        sbp = sbp_before = np.maximum(np.where(creeps, crept, (now["dbp"] + now["pp"] + sbp) * scale), dbp + 5)
        time = time + rr / 1000
        rows.append((rr, sbp, dbp, time))
    return dict(zip(("rr", "sbp", "dbp", "time"), np.array(rows).transpose(1, 0, 2), strict=True))
