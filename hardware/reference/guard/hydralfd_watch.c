/* The detectors of sensors that jump or stick, and the probe: cylinder.py and its parts in C. */
#include <math.h>

#define HLFD_THRESHOLDS
#include "hydralfd_guard.h"

static void update_signal(hlfd_channel *c, double value)
{
    c->change = value - c->last;
    c->last = value;
    c->rise = SIGNAL_FILTER * (value - c->filtered);
    c->filtered += c->rise;
    c->ripple =
        c->filtered - 2 * c->past[(c->oldest + HLFD_SPAN / 2) % HLFD_SPAN] + c->past[c->oldest];
    c->past[c->oldest] = c->filtered;
    c->oldest = (c->oldest + 1) % HLFD_SPAN;
    if (fabs(c->filtered - c->level) > FLAT_BAND * c->noise)
        c->flat_ticks = c->drained_ticks = 0, c->probe_timer = 0.0;
    c->flat_ticks += c->flat_ticks < MAX_COUNT;
    c->level += (c->filtered - c->level) / c->flat_ticks;
}

static void estimate_noise(const hlfd_machine *m, hlfd_channel *c, double value)
{
    const double least = fmax(fmax(m->pressure_noise, m->pressure_step), MIN_PRESSURE_NOISE);
    const double noise = fmax(c->noise, least);
    const double sample = fmin(fabs(value - c->last - c->change) / sqrt(12 / PI), 3 * noise);
    c->noise_samples += c->noise_samples < MAX_COUNT;
    c->noise =
        fmax(noise + fmax(1.0 / (c->noise_samples + NOISE_PRIOR), NOISE_FILTER) * (sample - noise),
             least);
}

static int is_near_return(const hlfd_machine *m, const hlfd_channel *c)
{
    return c->level < m->return_pressure + NEAR_RETURN;
}

static int may_be_saturated(const hlfd_machine *m, const hlfd_channel *c)
{
    const int clear = c->level < m->supply_pressure - NEAR_SUPPLY;
    return is_near_return(m, c) || !(clear || c->drained_ticks == DRAIN_TICKS);
}

static double dead_stop_score(const hlfd_drive *d, hlfd_watch *w, double before)
{
    const hlfd_channel *angle = &w->channels[0];
    const double travel = w->flows.travel;
    w->resting += w->resting < FULL_REST_TICKS;
    if (fabs(angle->last - w->rest_angle) > REST_BAND * angle->noise) {
        w->rest_angle = angle->last, w->resting = 0;
        w->last_step = fmin(fabs(angle->change), fabs(before));
    }
    if (w->resting < MIN_REST_TICKS ||
        !(NEAR_END_STOP < travel && travel < d->stroke - NEAR_END_STOP))
        return 0.0;
    const double confidence = (double)w->resting / FULL_REST_TICKS;
    return confidence * w->last_step /
           (DEAD_STOP_SPEED * HLFD_TICK / fabs(w->flows.lever) + 2 * angle->noise);
}

static double force_swing_score(const hlfd_drive *d, hlfd_watch *w)
{
    const hlfd_channel *angle = &w->channels[0], *cap = &w->channels[1], *rod = &w->channels[2];
    const double force = d->cap_area * cap->filtered - d->rod_area * rod->filtered;
    const double noise = d->cap_area * cap->noise + d->rod_area * rod->noise;
    const double bend = FLAT_BAND * angle->noise * fabs(w->flows.lever) / d->presliding;
    if (angle->flat_ticks == 1)
        w->high_force = w->low_force = force, w->rise = w->fall = 0.0;
    w->high_force = fmax(force, w->high_force + SWING_DECAY * (force - w->high_force));
    w->low_force = fmin(force, w->low_force + SWING_DECAY * (force - w->low_force));
    w->rise = fmax((1 - SWING_DECAY) * w->rise, force - w->low_force);
    w->fall = fmax((1 - SWING_DECAY) * w->fall, w->high_force - force);
    return fmin(w->rise, w->fall) /
           (BREAKAWAY_MARGIN + d->stiction + 3 * (bend * (d->stiction + WEAR_MARGIN) + noise));
}

static void predict_from_motion(hlfd_watch *w)
{
    const hlfd_flows *f = &w->flows;
    const hlfd_edge *edges = f->edges[!(f->swept > 0)];
    const double ratio =
        fmax(edges[0].capacity, MIN_CAPACITY) / fmax(edges[1].capacity, MIN_CAPACITY);
    hlfd_channel *cap = &w->predicted[0], *rod = &w->predicted[1];
    update_signal(cap, cap->last + f->swept * (ratio - 1) / f->compliance[0]);
    update_signal(rod, rod->last + f->swept * (1 - 1 / ratio) / f->compliance[1]);
}

void hlfd_begin(const hlfd_machine *m, const hlfd_drive *d, hlfd_watch *w, const hlfd_axis *sample)
{
    const double values[3] = {sample->angle, sample->cap_pressure, sample->rod_pressure};
    for (int i = 0; i < HLFD_REMEMBERED; i++)
        w->commands[i] = sample->valve;
    hlfd_measure_flows(m, d, &w->flows, sample);
    for (int i = 0; i < 3; i++) {
        hlfd_channel *c = &w->channels[i];
        c->last = c->filtered = c->level = values[i];
        c->change = c->probe_timer = 0.0, c->flat_ticks = c->drained_ticks = 0;
    }
    w->channels[0].noise = ENCODER_FLICKER * fmax(m->encoder_step, MIN_ENCODER_STEP);
    w->opening = 1.0, w->peak_step = -1.0; /* The speed is not known yet. */
    w->rest_angle = values[0], w->last_step = w->probe = w->probe_phase = 0.0;
    hlfd_clear_sums(w);
    for (int i = 0; i < HLFD_CHECKS; i++)
        w->scores[i] = 0.0;
}

void hlfd_observe(const hlfd_machine *m, const hlfd_drive *d, hlfd_watch *w,
                  const hlfd_axis *sample)
{
    const double values[3] = {sample->angle, sample->cap_pressure, sample->rod_pressure};
    hlfd_channel *angle = &w->channels[0];
    const hlfd_flows *f = &w->flows;
    const double before = angle->change;
    hlfd_axis late = *sample; /* with the command that the sensors show only now */
    w->newest = (w->newest + 1) % HLFD_REMEMBERED;
    w->commands[w->newest] = sample->valve;
    late.valve =
        (float)w->commands[(w->newest + HLFD_REMEMBERED - (int)m->delay) % HLFD_REMEMBERED];
    hlfd_measure_flows(m, d, &w->flows, &late);
    for (int i = 0; i < 3; i++) {
        if (i > 0)
            estimate_noise(m, &w->channels[i], values[i]);
        update_signal(&w->channels[i], values[i]);
    }
    if (w->peak_step >= 0)
        w->scores[HLFD_JUMP] =
            fabs(angle->change - before) / (ANGLE_JUMP_MARGIN + 2 * angle->noise + fabs(before));
    w->opening = fmax(PEAK_FORGETTING * w->opening, fabs(late.valve));
    w->peak_step = fmax(PEAK_FORGETTING * w->peak_step, fabs(f->swept));
    angle->stuck_score = force_swing_score(d, w);
    w->scores[HLFD_STUCK] = angle->stuck_score + dead_stop_score(d, w, before);
    predict_from_motion(w);
    for (int rod = 0; rod < 2; rod++) {
        hlfd_channel *c = &w->channels[1 + rod], *other = &w->channels[2 - rod];
        const double capacity =
            fmax(fabs(f->edges[0][rod].capacity), fabs(f->edges[1][rod].capacity));
        const double most = MAX_OIL_STIFFNESS *
                            (MAX_VALVE_GAIN * w->opening * capacity + w->peak_step) /
                            f->compliance[rod];
        const double hidden =
            fmax(other->noise, c->noise * f->compliance[rod] / f->compliance[!rod]);
        w->scores[HLFD_JUMP + 1 + rod] =
            fabs(c->change) / (most + PRESSURE_JUMP_MARGIN + PRESSURE_JUMP_NOISE * c->noise);
        const double outlet =
            hlfd_nominal_opening(&f->edges[!rod][rod], rod ? f->spool : -f->spool);
        c->drained_ticks += c->drained_ticks < DRAIN_TICKS && outlet > DRAIN_OPENING;
        const double residual =
            fmin(fabs(other->ripple), fabs(other->ripple - w->predicted[!rod].ripple));
        c->stuck_score = may_be_saturated(m, c) ? 0.0 : residual / (RIPPLE_THRESHOLD * hidden);
        const double confidence = (double)(c->flat_ticks - HLFD_SPAN) / (CONFIRM_TICKS - HLFD_SPAN);
        w->scores[HLFD_STUCK + 1 + rod] = c->stuck_score * fmin(fmax(confidence, 0.0), 1.0);
    }
    hlfd_score_flows(m, w);
}

void hlfd_probe_flat_sensors(const hlfd_machine *m, const hlfd_drive *d, hlfd_watch *w,
                             double moved, double press, int probing)
{
    const hlfd_edge *out = &w->flows.edges[0][0], *back = &w->flows.edges[1][0];
    const double driven =
        fmax(hlfd_nominal_opening(out, w->flows.spool), 0.0) * fabs(out->capacity) +
        fmax(hlfd_nominal_opening(back, -w->flows.spool), 0.0) * fabs(back->capacity);
    const double pressed = d->cap_area * w->channels[1].rise - d->rod_area * w->channels[2].rise;
    const double risk = moved + fabs(pressed) / FORCE_PER_TRAVEL;
    double stuck_score = 0.0, noise = 0.0;
    int wanted = 0;
    for (int i = 0; i < 3; i++) {
        hlfd_channel *c = &w->channels[i];
        c->probe_timer += 1.0 / PROBE_AFTER_TICKS + risk / PROBE_AFTER_TRAVEL +
                          (i ? 0.0 : driven / PROBE_AFTER_FLOW);
        if (c->probe_timer < 1 || c->flat_ticks < PROBE_MIN_FLAT_TICKS ||
            (i && is_near_return(m, c)))
            continue;
        wanted = 1, stuck_score = fmax(stuck_score, c->stuck_score);
        noise = fmax(noise, i ? c->noise * w->flows.compliance[i - 1] : 0.0);
    }
    if (!(wanted && probing) || w->probe_phase > PROBE_MAX_CYCLES) {
        w->probe_phase = w->probe = 0.0;
        return;
    }
    if (w->probe_phase == 0.0) {
        w->backward = press != 0.0 ? press > 0 : !w->backward;
        w->probe_size = PROBE_MIN_SPEED, w->probe_stretch = 0.0;
    }
    if (w->probe_size >= PROBE_MAX_SPEED && stuck_score < NO_GROWTH_SCORE)
        w->probe_stretch = fmin(w->probe_stretch + PERIOD_GROWTH, MAX_EXTRA_PERIOD);
    const double lag = d->damping_ratio / (PI * d->frequency);
    const double period =
        fmax(PROBE_PERIOD, 4 * lag * (d->dead_band + PROBE_OPENING) / HLFD_TICK) + w->probe_stretch;
    const double least = PROBE_MIN_RIPPLE * noise * 2 * PI / (period * HLFD_TICK);
    w->probe_phase += 1 / period;
    const double growth = stuck_score > SLOW_GROWTH_SCORE
                              ? 1.0 / SLOW_DOUBLING_TICKS + moved / SLOW_DOUBLING_TRAVEL
                              : 1.0 / DOUBLING_TICKS + moved / DOUBLING_TRAVEL;
    w->probe_size =
        fmin(fmax(w->probe_size * exp2(stuck_score < NO_GROWTH_SCORE ? growth : 0.0), least),
             PROBE_MAX_SPEED);
    w->probe = (w->backward ? -1 : 1) * w->probe_size * sin(2 * PI * w->probe_phase);
}
