#include "rcsa/coupling/joint_fit.h"

#include <cminpack.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"
#include "rcsa/coupling/coupling.h"
#include "rcsa/coupling/differential_evolution.h"

#define POINTS_MIN 20
#define POINTS_MAX 5000   /* a longer tap is thinned */
#define SEARCH_POINTS 200 /* spread evenly over the logarithm of the frequency */
#define SEARCHES 3
#define PASSES 3
#define STEPS_MAX 60
#define TOLERANCE 1e-7

/*
 * One tap cannot always tell the springs apart, so each variable is drawn to its typical value, as
 * by a normal prior of this spread. A model's errors are smooth in frequency: whatever its points,
 * a tap counts as a few dozen independent ones.
 */
#define PRIOR_SPREAD 2.0
#define INDEPENDENT_POINTS 50.0
#define TYPICAL_LOSS 0.05

/* The weight stops growing where the response is below this share of its peak. */
#define TROUGH_SHARE 0.01

/*
 * Beyond these errors of fit, a prediction at another overhang is unlikely to be within 2 % and 25
 * %.
 */
#define MISFIT_TRUSTED 0.25
#define PEAK_HZ_TRUSTED 0.01
#define PEAK_SIZE_TRUSTED 0.15
/* A joint that multiplies the static compliance by this much is hardly a clamp. */
#define LOOSE_RATIO 3.0
/* A peak within this many points of the band's end may be the flank of one beyond it. */
#define EDGE_POINTS 3

/*
 * A joint can put the main peak right at a wrong overhang, but not the whole curve. So other
 * overhangs are tried, in steps of this share. One is reported if it differs enough to spoil a
 * prediction, and lowers the misfit both by a ratio and by more than noise could.
 */
#define OVERHANG_STEP 0.025
#define OVERHANG_STEPS_MIN 2
#define OVERHANG_STEPS_MAX 8
#define BETTER_RATIO 0.6
#define BETTER_BY 0.01

/*
 * The variables are logarithms of ratios to the typical values. For a cross term, the variable is
 * the artanh of its share of the diagonal.
 */
enum variable {
	SPRING_X,
	SPRING_THETA,
	LOSS_X,
	LOSS_THETA,
	SPRING_CROSS,
	DAMPER_CROSS,
	VARIABLES
};

static const double lowest[VARIABLES] = { -8, -6, -5, -5, -3, -3 };
static const double highest[VARIABLES] = { 7, 7, 4, 4, 3, 3 };

struct problem {
	struct frf tap;     /* in the shared band */
	struct split split; /* at the tap's frequencies */
	struct peak peak;
	double *weight;
	size_t sampled[SEARCH_POINTS];
	struct joint_matrix typical;
	size_t variables;
	double prior; /* the weight of a variable's distance from typical */
	double *work;
};

static struct joint make_joint(const struct problem *problem, const double *variables)
{
	double v[VARIABLES] = { 0 }, lag = TYPICAL_LOSS / (TWO_PI * problem->peak.hz);
	struct joint joint = { 0 };
	struct joint_matrix *k = &joint.stiffness, *c = &joint.damping;

	for (size_t i = 0; i < problem->variables; i++)
		v[i] = clamp(variables[i], lowest[i] - 1, highest[i] + 1);
	k->x = problem->typical.x * exp(v[SPRING_X]);
	k->theta = problem->typical.theta * exp(v[SPRING_THETA]);
	k->cross = sqrt(k->x * k->theta) * tanh(v[SPRING_CROSS]);
	c->x = k->x * lag * exp(v[LOSS_X]);
	c->theta = k->theta * lag * exp(v[LOSS_THETA]);
	c->cross = sqrt(c->x * c->theta) * tanh(v[DAMPER_CROSS]);
	return joint;
}

/*
 * The global search compares log magnitudes. Unlike the complex difference, their error still has a
 * slope when the peaks are far apart.
 */
static double search_cost(const void *context, const double *variables)
{
	const struct problem *problem = context;
	struct joint joint = make_joint(problem, variables);
	double cost = 0;

	for (size_t k = 0; k < SEARCH_POINTS; k++) {
		size_t i = problem->sampled[k];
		double measured = cabs(problem->tap.h[i]);

		if (measured > 0)
			cost += measured * problem->weight[i] *
				fabs(log(cabs(sides_join(&problem->split.at[i], &joint)) /
					 measured));
	}
	return cost;
}

static int residuals(void *context, int rows, int columns, const double *variables, double *result,
		     int flag)
{
	const struct problem *problem = context;
	struct joint joint = make_joint(problem, variables);

	(void)flag;
	for (size_t i = 0; i < problem->tap.count; i++) {
		double complex miss = sides_join(&problem->split.at[i], &joint) - problem->tap.h[i];

		result[2 * i] = problem->weight[i] * creal(miss);
		result[2 * i + 1] = problem->weight[i] * cimag(miss);
	}
	for (int k = 0; k < columns; k++)
		result[rows - columns + k] = problem->prior * variables[k];
	return 0;
}

/* Levenberg-Marquardt, in passes: the misfit of each sets the weight of the prior in the next. */
static double refine(struct problem *problem, double *variables)
{
	int columns = (int)problem->variables, rows = 2 * (int)problem->tap.count + columns;
	double *miss = problem->work, *spare = miss + rows, *jacobian = spare + rows;
	double scale[VARIABLES] = { 1, 1, 1, 1, 1, 1 }, small[4][VARIABLES], norm;
	int pivots[VARIABLES], calls;

	problem->prior = 0;
	residuals(problem, rows, columns, variables, miss, 1);
	norm = enorm(rows - columns, miss);
	for (int pass = 0; pass < PASSES; pass++) {
		problem->prior = norm / (PRIOR_SPREAD * sqrt(INDEPENDENT_POINTS));
		lmdif(residuals, problem, rows, columns, variables, miss, TOLERANCE, TOLERANCE, 0,
		      STEPS_MAX * columns, 1e-12, scale, 2, 1, 0, &calls, jacobian, rows, pivots,
		      small[0], small[1], small[2], small[3], spare);
		norm = enorm(rows - columns, miss);
	}
	return enorm(rows, miss);
}

/* Improves on `best`, whose cost is `*least`, or leaves both alone. */
static void solve(struct problem *problem, size_t count, double *best, double *least)
{
	struct minimisation minimisation = { count, lowest, highest, search_cost, problem };

	problem->variables = count;
	for (uint64_t seed = 0; seed <= SEARCHES; seed++) {
		double variables[VARIABLES];

		memcpy(variables, best, sizeof(variables));
		if (seed)
			differential_evolution(&minimisation, seed, variables);

		double cost = refine(problem, variables);

		if (cost < *least) {
			*least = cost;
			memcpy(best, variables, sizeof(variables));
		}
	}
}

static int take_band(struct frf *band, const struct frf *tap, const struct support *support,
		     struct error *err)
{
	double from = fmax(support->hz[0], BEAM_HZ_MIN), to = support->hz[support->count - 1];
	size_t first = 0, end = tap->count;

	while (first < end && tap->hz[first] < from)
		first++;
	while (end > first && tap->hz[end - 1] > to)
		end--;
	if (end - first < POINTS_MIN)
		return fail(err,
			    "only %zu of its points lie between %g and %g Hz, where the spindle "
			    "is known; a fit needs %d",
			    end - first, from, to, POINTS_MIN);

	size_t stride = (end - first + POINTS_MAX - 1) / POINTS_MAX;

	if (frf_alloc(band, (end - first + stride - 1) / stride, err))
		return -1;
	for (size_t i = 0; i < band->count; i++) {
		band->hz[i] = tap->hz[first + i * stride];
		band->h[i] = tap->h[first + i * stride];
	}
	return 0;
}

static int split_at_tap(struct problem *problem, const struct assembly *assembly, double overhang,
			const struct support *support, struct error *err)
{
	struct support there;

	if (support_alloc(&there, problem->tap.count, err))
		return -1;
	for (size_t i = 0; i < there.count; i++) {
		there.hz[i] = problem->tap.hz[i];
		there.at[i] = support_at(support, there.hz[i]);
	}

	int status = coupling_split(assembly, overhang, &there, &problem->split, err);

	support_release(&there);
	return status;
}

/*
 * Absolute errors would see the dominant peak alone, which cannot tell the two springs apart;
 * relative ones would chase noise in the troughs. The weights lie halfway between.
 */
static int weigh(struct problem *problem, struct error *err)
{
	const struct frf *tap = &problem->tap;
	double from = fmax(tap->hz[0], problem->peak.hz / 4), to = tap->hz[tap->count - 1];

	if (!(problem->peak.size > 0))
		return fail(err, "its response is zero throughout");
	problem->weight = allocate(tap->count, sizeof(double), err);
	problem->work =
		allocate((2 * tap->count + VARIABLES) * (VARIABLES + 2), sizeof(double), err);
	if (!problem->weight || !problem->work)
		return -1;
	for (size_t i = 0; i < tap->count; i++)
		problem->weight[i] =
			1 / (problem->peak.size *
			     sqrt(cabs(tap->h[i]) / problem->peak.size + TROUGH_SHARE));
	for (size_t k = 0, i = 0; k < SEARCH_POINTS; k++) {
		while (i + 1 < tap->count &&
		       tap->hz[i] < from * pow(to / from, (double)k / SEARCH_POINTS))
			i++;
		problem->sampled[k] = i;
	}
	return 0;
}

/*
 * A typical joint is about as flexible as one more diameter of shank in bending, and five in shear.
 */
static struct joint_matrix typical_stiffness(const struct cutter *cutter)
{
	struct section shank = { .material = cutter->material, .outer = cutter->shank_diameter };
	struct section_properties properties = section_properties(&shank, 0);

	return (struct joint_matrix){ .x = creal(properties.shearing) / (5 * shank.outer),
				      .theta = creal(properties.bending) / shank.outer };
}

static double misfit(const struct problem *problem, const struct joint *joint, struct peak *peak)
{
	double miss = 0, whole = 0;

	*peak = (struct peak){ 0 };
	for (size_t i = 0; i < problem->tap.count; i++) {
		double complex predicted = sides_join(&problem->split.at[i], joint);

		miss += square(cabs(predicted - problem->tap.h[i]));
		whole += square(cabs(problem->tap.h[i]));
		if (cabs(predicted) > peak->size)
			*peak = (struct peak){ problem->tap.hz[i], cabs(predicted) };
	}
	return sqrt(miss / whole);
}

static unsigned doubts(const struct problem *problem, const struct joint_fit *fit,
		       const struct peak *rigid)
{
	const struct frf *tap = &problem->tap;
	const struct sides *lowest_point = problem->split.at;
	struct joint none = { 0 };
	double step = (fit->to_hz - fit->from_hz) / (double)(tap->count - 1), lag = 0;
	double allowed = fmax(PEAK_HZ_TRUSTED * fit->measured.hz, 1.5 * step);
	unsigned found = fit->misfit > MISFIT_TRUSTED ? DOUBT_MISFIT : 0;

	for (size_t i = 0; i < tap->count; i++)
		lag -= cimag(tap->h[i]);
	if (lag < 0)
		return DOUBT_INVERTED;
	/*
	 * Noise moves the top of a broad peak, so a shift in frequency counts only if the measured
	 * response is also lower there.
	 */
	if ((fabs(fit->predicted.hz - fit->measured.hz) > allowed &&
	     cabs(frf_at(tap, fit->predicted.hz)) < (1 - PEAK_SIZE_TRUSTED) * fit->measured.size) ||
	    fabs(fit->predicted.size / fit->measured.size - 1) > PEAK_SIZE_TRUSTED)
		found |= DOUBT_PEAK;
	if (found && fit->measured.hz > rigid->hz + allowed)
		found |= DOUBT_STIFFER;
	if (cabs(sides_join(lowest_point, &fit->joint)) >
	    LOOSE_RATIO * cabs(sides_join(lowest_point, &none)))
		found |= DOUBT_LOOSE;
	if (fit->measured.hz < fit->from_hz + EDGE_POINTS * step ||
	    fit->measured.hz > fit->to_hz - EDGE_POINTS * step)
		found |= DOUBT_BAND_EDGE;
	return found;
}

static int fit_problem(struct problem *problem, enum joint_form form, struct joint_fit *fit,
		       struct error *err)
{
	double best[VARIABLES] = { 0 }, least = INFINITY;
	struct joint none = { 0 };
	struct peak rigid;

	solve(problem, SPRING_CROSS, best, &least);
	if (form == JOINT_FULL)
		solve(problem, VARIABLES, best, &least);
	*fit = (struct joint_fit){ .joint = make_joint(problem, best),
				   .from_hz = problem->tap.hz[0],
				   .to_hz = problem->tap.hz[problem->tap.count - 1],
				   .measured = problem->peak };
	fit->misfit = misfit(problem, &fit->joint, &fit->predicted);
	fit->rigid_misfit = misfit(problem, &none, &rigid);
	if (!isfinite(least + fit->misfit + fit->rigid_misfit))
		return fail(err, "no joint can be fitted to it; check the units of the tap tests");
	fit->doubts = doubts(problem, fit, &rigid);
	return 0;
}

/*
 * Returns the misfit of a diagonal joint fitted at `overhang`, or infinity if the tool cannot be
 * set so.
 */
static double misfit_at(const struct problem *problem, const struct assembly *assembly,
			double overhang, const struct support *support)
{
	struct problem moved = *problem;
	struct minimisation minimisation = { SPRING_CROSS, lowest, highest, search_cost, &moved };
	double variables[VARIABLES] = { 0 };
	struct peak peak;

	if (split_at_tap(&moved, assembly, overhang, support, NULL))
		return INFINITY;
	moved.variables = SPRING_CROSS;
	differential_evolution(&minimisation, 1, variables);
	refine(&moved, variables);

	struct joint joint = make_joint(&moved, variables);
	double found = misfit(&moved, &joint, &peak);

	split_release(&moved.split);
	return found;
}

/* Walks away from the stated overhang, either way, for as long as the misfit falls. */
static void question_overhang(const struct problem *problem, const struct assembly *assembly,
			      const struct support *support, struct joint_fit *fit)
{
	double least = fit->misfit, stated = fit->joint.overhang;
	int best = 0;

	if (least < BETTER_BY || fit->doubts & DOUBT_INVERTED)
		return;
	for (int way = -1; way <= 1 && !best; way += 2) {
		for (int step = way; abs(step) <= OVERHANG_STEPS_MAX; step += way) {
			double found = misfit_at(problem, assembly,
						 stated * (1 + step * OVERHANG_STEP), support);

			if (!(found < least))
				break;
			least = found;
			best = step;
		}
	}
	if (abs(best) < OVERHANG_STEPS_MIN ||
	    least > fmin(BETTER_RATIO * fit->misfit, fit->misfit - BETTER_BY))
		return;
	fit->doubts |= DOUBT_OVERHANG;
	fit->better_overhang = stated * (1 + best * OVERHANG_STEP);
	fit->better_misfit = least;
}

int joint_fit(const struct assembly *assembly, double overhang, const struct support *support,
	      const struct frf *tap, enum joint_form form, struct joint_fit *fit, struct error *err)
{
	struct problem problem = { .typical = typical_stiffness(&assembly->cutter) };
	int status = take_band(&problem.tap, tap, support, err);

	problem.peak = frf_peak(&problem.tap, 0, INFINITY);
	status = status || split_at_tap(&problem, assembly, overhang, support, err) ||
		 weigh(&problem, err) || fit_problem(&problem, form, fit, err);
	fit->joint.overhang = overhang;
	if (!status)
		question_overhang(&problem, assembly, support, fit);
	frf_release(&problem.tap);
	split_release(&problem.split);
	free(problem.weight);
	free(problem.work);
	return status ? -1 : 0;
}

int joint_fit_none(const struct assembly *assembly, double overhang, const struct support *support,
		   const struct frf *tap, struct joint_fit *fit, struct error *err)
{
	struct problem problem = { 0 };
	int status = take_band(&problem.tap, tap, support, err) ||
		     split_at_tap(&problem, assembly, overhang, support, err);

	if (!status) {
		problem.peak = frf_peak(&problem.tap, 0, INFINITY);
		*fit = (struct joint_fit){ .joint.overhang = overhang,
					   .from_hz = problem.tap.hz[0],
					   .to_hz = problem.tap.hz[problem.tap.count - 1],
					   .measured = problem.peak };
		fit->misfit = misfit(&problem, &fit->joint, &fit->predicted);
		fit->rigid_misfit = fit->misfit;
		fit->doubts = doubts(&problem, fit, &fit->predicted);
		if (!isfinite(fit->misfit))
			status = fail(err, "nothing compares with it; check its units");
	}
	frf_release(&problem.tap);
	split_release(&problem.split);
	return status ? -1 : 0;
}
