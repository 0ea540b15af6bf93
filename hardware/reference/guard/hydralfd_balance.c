/* The flow detectors: valve_estimate.py, flow_balance.py and chamber_parity.py in C. */
#include <math.h>

#define HLFD_THRESHOLDS
#include "hydralfd_guard.h"

static double estimated_opening(const hlfd_curve *c, int rod, const hlfd_edge *edge, double spool)
{
    return (1 + c->gain[rod]) * hlfd_nominal_opening(edge, spool) + c->shift[rod];
}

static double variance_at(const hlfd_curve *c, double opening)
{
    return opening * (opening * c->gain_variance + 2 * c->covariance) + c->shift_variance;
}

static void add_interval(hlfd_bounds *b, const hlfd_edge *edge, double spool, double sign,
                         double opening, double uncertainty, double share)
{
    const double most =
        fmax(fmin(opening + uncertainty, MAX_VALVE_GAIN * (spool + MAX_UNDERLAP)), 0.0);
    const double least = fmin(fmax(opening - uncertainty, 0.0), most),
                 middle = 0.5 * (most + least);
    const double spread =
        0.5 * (most - least) * fabs(edge->capacity) + share * middle * edge->uncertainty;
    b->least += sign * middle * edge->capacity - spread;
    b->most += sign * middle * edge->capacity + spread;
}

static double outside(const hlfd_bounds *b, double measured)
{
    return fmax(b->least - measured, measured - b->most);
}

/* Returns what lies outside the valve's wide bounds, as a share of the margin. */
static double update_chamber(hlfd_watch *w, int rod)
{
    hlfd_balance *a = &w->balances[rod];
    double passed = 0.0;
    a->wide.least *= FORGETTING, a->wide.most *= FORGETTING;
    a->narrow.least *= FORGETTING, a->narrow.most *= FORGETTING;
    for (int back = 0; back < 2; back++) {
        const hlfd_curve *c = &w->curves[back];
        const hlfd_edge *edge = &w->flows.edges[back][rod];
        const double sign = back ? -1.0 : 1.0, spool = sign * w->flows.spool;
        const double opening = estimated_opening(c, rod, edge, spool);
        const double uncertainty =
            3 * sqrt(fmax(variance_at(c, hlfd_nominal_opening(edge, spool)), 0.0));
        const double margin = OPENING_MARGIN + GAIN_MARGIN * fmax(opening, 0.0);
        const double lap = spool > 0 ? OVERLAP_MARGIN * edge->overlap : 0.0;
        const double narrowed =
            uncertainty < CONVERGED_OPENING ? NARROW_SHARE * uncertainty : uncertainty;
        add_interval(&a->wide, edge, spool, sign, opening, uncertainty + margin + lap, 1.0);
        add_interval(&a->narrow, edge, spool, sign, opening, narrowed + NARROW_SHARE * margin + lap,
                     NARROW_SHARE);
        passed += sign * fmax(opening, 0.0) * edge->capacity;
    }
    a->measured = FORGETTING * a->measured + w->flows.swept + w->flows.compression[rod];
    a->compression = FORGETTING * a->compression + w->flows.compression[rod];
    a->predicted = FORGETTING * a->predicted + passed;
    a->transient =
        fmax(TRANSIENT_FORGETTING * a->transient, fabs(passed - (1 - FORGETTING) * a->predicted));
    const double soft_oil = COMPRESSION_MARGIN * fabs(a->compression);
    const double drift =
        (1 - FORGETTING) * (outside(&a->narrow, a->measured) - NARROW_SHARE * soft_oil);
    a->cusum = fmax(a->cusum + drift / CUSUM_LIMIT, 0.0);
    return outside(&a->wide, a->measured) / (BALANCE_MARGIN + soft_oil + SPOOL_LAG * a->transient);
}

static void fit_valve(hlfd_curve *c, const hlfd_flows *f, int back, int trusted)
{
    const hlfd_edge *edges = f->edges[back];
    const double sign = back ? -1.0 : 1.0, change = VALVE_FILTER * (sign * f->spool - c->spool);
    double compressing = 0.0;
    c->spool += change;
    for (int rod = 0; rod < 2; rod++) {
        const double per = sign / fmax(edges[rod].capacity, MIN_CAPACITY);
        c->measured[rod] +=
            VALVE_FILTER * (per * (f->swept + f->compression[rod]) - c->measured[rod]);
        compressing += 0.5 * per * f->compression[rod];
    }
    c->compressing += VALVE_FILTER * (compressing - c->compressing);
    c->shift_variance =
        fmin(c->shift_variance + VALVE_PROCESS_NOISE, VALVE_SHIFT_PRIOR * VALVE_SHIFT_PRIOR);
    if (!(sign * f->spool > 0 && fmax(c->measured[0], c->measured[1]) > MIN_OPENING))
        c->flowing = 0;
    else if (c->flowing < STEADY_TICKS)
        c->flowing++;
    if (c->flowing < STEADY_TICKS || !trusted)
        return;
    const double opening = hlfd_nominal_opening(&edges[0], c->spool);
    const double noise = OPENING_NOISE + OPENING_NOISE_SHARE * fabs(c->measured[0]) +
                         SPOOL_LAG * fabs(change) + fabs(c->compressing);
    const double on_gain = c->gain_variance * opening + c->covariance;
    const double on_shift = c->covariance * opening + c->shift_variance;
    const double weight = 1 / (variance_at(c, opening) + VALVE_CORRELATION * noise * noise);
    for (int rod = 0; rod < 2; rod++) {
        const double error = c->measured[rod] - estimated_opening(c, rod, &edges[rod], c->spool);
        c->gain[rod] += weight * on_gain * error;
        c->shift[rod] += weight * on_shift * error;
    }
    c->gain_variance -= weight * on_gain * on_gain;
    c->covariance -= weight * on_gain * on_shift;
    c->shift_variance -= weight * on_shift * on_shift;
}

static void update_parity(hlfd_parity *p, const hlfd_flows *f, const hlfd_curve *c, int back)
{
    const hlfd_edge *cap = &f->edges[back][0], *rod = &f->edges[back][1];
    const double sign = back ? -1.0 : 1.0, spool = sign * f->spool;
    const double cap_reach = fmax(cap->capacity, MIN_CAPACITY);
    const double rod_reach = fmax(rod->capacity, MIN_CAPACITY);
    const double cap_weight = 2 * rod_reach / (cap_reach + rod_reach), rod_weight = 2 - cap_weight;
    const double at_cap = cap_weight * f->compression[0], at_rod = rod_weight * f->compression[1];
    const double into = cap_weight * f->swept + at_cap, out = rod_weight * f->swept + at_rod;
    const double opened = fmin(fmax(fmax(c->measured[0], c->measured[1]) / MIN_OPENING, 0.0), 1.0);
    const double uneven = cap_weight * cap->capacity * fmax(hlfd_nominal_opening(cap, spool), 0.0) -
                          rod_weight * rod->capacity * fmax(hlfd_nominal_opening(rod, spool), 0.0);
    const double flow = 0.5 * (into + out);
    p->residual = FORGETTING * p->residual + into - out - sign * uneven;
    p->flow = FORGETTING * p->flow + flow;
    for (int i = 0; i < HLFD_ERRORS; i++)
        p->regressors[i] *= FORGETTING;
    p->regressors[BOTH_COMPLIANCES] += COMPLIANCE_PRIOR * (at_cap - at_rod);
    p->regressors[UNEVEN_COMPLIANCE] += UNEVEN_PRIOR * (at_cap + at_rod);
    p->regressors[SUPPLY_ERROR + back] += PRESSURE_PRIOR * flow * cap->uncertainty / cap_reach;
    p->regressors[RETURN_ERROR - back] -= PRESSURE_PRIOR * flow * rod->uncertainty / rod_reach;
    p->regressors[EDGE_GAIN + back] += EDGE_GAIN_PRIOR * flow;
    p->regressors[EDGE_OVERLAP + back] += EDGE_OVERLAP_PRIOR * cap_weight * cap_reach * opened;
}

static double parity_score(hlfd_parity *p, double noise)
{
    double gains[HLFD_ERRORS], innovation = p->residual, variance = 0.0;
    for (int i = 0; i < HLFD_ERRORS; i++) {
        gains[i] = p->regressors[i];
        for (int j = 0; j < HLFD_ERRORS; j++) {
            p->learned[i][j] *= 1 - PARITY_PROCESS_NOISE;
            gains[i] -= p->learned[i][j] * p->regressors[j];
        }
        variance += gains[i] * p->regressors[i];
        innovation -= p->errors[i] * p->regressors[i];
    }
    const double compression = fabs(p->regressors[BOTH_COMPLIANCES]) / COMPLIANCE_PRIOR +
                               fabs(p->regressors[UNEVEN_COMPLIANCE]) / UNEVEN_PRIOR;
    const double margin = PARITY_MARGIN + noise + PARITY_FLOW_MARGIN * fabs(p->flow) +
                          PARITY_COMPRESSION_MARGIN * compression;
    const double unsteady =
        SUPPLY_SAG_MARGIN * fabs(p->regressors[SUPPLY_ERROR]) + REVERSAL_LAG * p->transient;
    const double excess =
        fabs(innovation) / (margin + unsteady + PARITY_DEVIATIONS * sqrt(fmax(variance, 0.0)));
    const double weight =
        fmax(1 - excess / LEARNING_CUTOFF, 0.0) / (variance + PARITY_CORRELATION * margin * margin);
    for (int i = 0; i < HLFD_ERRORS; i++) {
        p->errors[i] += weight * gains[i] * innovation;
        for (int j = 0; j < HLFD_ERRORS; j++)
            p->learned[i][j] += weight * gains[i] * gains[j];
    }
    return excess;
}

void hlfd_clear_sums(hlfd_watch *w)
{
    for (int i = 0; i < 2; i++) {
        w->balances[i] = (hlfd_balance){.transient = w->balances[i].transient};
        w->curves[i].flowing = 0;
    }
    w->parity.residual = w->parity.flow = w->scores[HLFD_VALVE] = w->scores[HLFD_PAIR] = 0.0;
    for (int i = 0; i < HLFD_ERRORS; i++)
        w->parity.regressors[i] = 0.0;
}

void hlfd_score_flows(const hlfd_machine *m, hlfd_watch *w)
{
    const hlfd_flows *f = &w->flows;
    const int back = !(f->spool > 0);
    if (f->pressure[back] > STALL_ONSET * m->supply_pressure ||
        fmin(f->pressure[0], f->pressure[1]) < CAVITATION_ONSET ||
        fmax(f->pressure[0], f->pressure[1]) > RELIEF_ONSET * m->relief_pressure) {
        hlfd_clear_sums(w);
        return;
    }
    const double excess = fmax(update_chamber(w, 0), update_chamber(w, 1));
    const double cusum = fmin(w->balances[0].cusum, w->balances[1].cusum);
    w->scores[HLFD_VALVE] = fmax(excess, cusum);
    fit_valve(&w->curves[0], f, 0, cusum == 0.0);
    fit_valve(&w->curves[1], f, 1, cusum == 0.0);
    update_parity(&w->parity, f, &w->curves[back], back);
    const double noise =
        w->channels[1].noise * f->compliance[0] + w->channels[2].noise * f->compliance[1];
    w->parity.transient = fmax(FORGETTING * w->parity.transient,
                               fmax(w->balances[0].transient, w->balances[1].transient));
    w->scores[HLFD_PAIR] = parity_score(&w->parity, PARITY_NOISE * noise);
}
