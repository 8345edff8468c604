#include "rcsa/lobes/monodromy.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/modulus.h"
#include "rcsa/lobes/resolution.h"

/* An element has this many nodes, and spans one vibration at most. A limit is then within 0.4 %. */
#define ORDER 8

/*
 * The most vibrations followed through one tooth's cut, and the most time constants of the slowest
 * mode in a tooth period. A slower cut, which would only cost time and digits, is solved at the
 * speed that fits. That is fair once the lobes have merged, which takes a few time constants.
 */
#define VIBRATIONS_MAX 3000.0
#define DECAYS_MAX 100.0
#define DECAYS_MERGED 8.0

/*
 * A vibration that grows and decays by orders of magnitude within one cut makes the multipliers
 * that much more sensitive to error. The tolerance is tightened for this share of the bound on that
 * growth, beyond what it usually covers, and as far as double precision allows.
 */
#define SWELL_SHARE 0.125
#define SWELL_COVERED 3.0
#define SENSITIVITY_MAX 1e8

/* The force changes its law when either end of a flute enters or leaves the work. */
#define SPANS_MAX 4

/* Gauss-Legendre on [0, 1]. */
static const double gauss_place[ORDER] = {
	0.019855071751231884, 0.101666761293186630, 0.237233795041835507, 0.408282678752175098,
	0.591717321247824902, 0.762766204958164493, 0.898333238706813370, 0.980144928248768116,
};
static const double gauss_weight[ORDER] = {
	0.050614268145188130, 0.111190517226687235, 0.156853322938943644, 0.181341891689180991,
	0.181341891689180991, 0.156853322938943644, 0.111190517226687235, 0.050614268145188130,
};

/*
 * A mode's state is a complex number whose imaginary part is its position. Free vibration rotates
 * and shrinks it, and an impulse adds to its real part. The modes of the two axes are stored side
 * by side.
 */
struct phasor {
	pair real, imag;
};

/* A part of the cut in which the force is smooth, divided into equal elements. */
struct span {
	double start, length; /* of the first element, in rad of the spindle since the entry */
	size_t elements;
	double seconds[ORDER]; /* a node's weight */
	pair yield[ORDER];     /* m/N: the motion at a node from the force at that very node */
	pair onward[ORDER];    /* m/N: the motion at the next node from that force */
	/* m/N: the change in each mode's state from that force */
	struct phasor push[ORDER][MODES_MAX];
	struct phasor advance[ORDER][MODES_MAX]; /* from each node to the next */
	struct phasor margin[MODES_MAX];         /* between an element's end and its nearest node */
};

struct node {
	pair force[AXES]; /* N/m, for regenerative motion along each axis */
	double time;      /* s since the entry */
	double seconds;
	/* For monodromy_frequency(): the node's share of one harmonic, and the step to the next. */
	double complex share[AXES], twist;
};

struct monodromy {
	const struct cut *cut;
	const struct modes *modes;
	double period, speed; /* s and rad/s */
	double top_hz;

	size_t rows; /* of modes side by side; where an axis has fewer, the rest is zero */
	double complex pole[MODES_MAX][AXES];
	pair kick[MODES_MAX]; /* m of state for each N s */
	pair mobility;        /* 1/kg, of all those modes */
	pair compliance;      /* m/N, of the modes that count as springs */

	/*
	 * A vibration at the limit grows in the cut by as much as it dies between the teeth, which
	 * at low speed is many orders of magnitude. The state is scaled by exp(-growth t) to stay
	 * level.
	 */
	double growth;
	struct phasor coast[MODES_MAX]; /* from the end of the cut to the next entry */

	size_t span_count, node_count, capacity;
	struct span spans[SPANS_MAX];
	struct node *nodes;
};

struct monodromy *monodromy_create(const struct cut *cut, const struct modes *modes)
{
	struct monodromy *monodromy = calloc(1, sizeof(*monodromy));

	if (monodromy) {
		monodromy->cut = cut;
		monodromy->modes = modes;
	}
	return monodromy;
}

void monodromy_destroy(struct monodromy *monodromy)
{
	if (monodromy)
		free(monodromy->nodes);
	free(monodromy);
}

static struct phasor times(struct phasor a, struct phasor b)
{
	return (struct phasor){ a.real * b.real - a.imag * b.imag,
				a.real * b.imag + a.imag * b.real };
}

/* Carries `state` through one element. `before` and `now` are the positions at its nodes. */
static void cross_element(const struct monodromy *monodromy, const struct span *span,
			  const struct node *nodes, const pair *before, pair *now,
			  struct phasor *state)
{
	size_t rows = monodromy->rows;
	pair position = { 0 };

	for (size_t row = 0; row < rows; row++) {
		state[row] = times(state[row], span->margin[row]);
		position += state[row].imag;
	}
	for (int i = 0; i < ORDER; i++) {
		pair motion = position - before[i];
		pair force = nodes[i].force[AXIS_X] * motion[AXIS_X] +
			     nodes[i].force[AXIS_Y] * motion[AXIS_Y];

		now[i] = position + span->yield[i] * force;

		/*
		 * Each node depends on the last, so the free vibration is computed apart from the
		 * force, and the processor can overlap the two.
		 */
		pair coasting = { 0 };

		for (size_t row = 0; row < rows; row++) {
			struct phasor unforced = times(state[row], span->advance[i][row]);

			coasting += unforced.imag;
			state[row].real = unforced.real + span->push[i][row].real * force;
			state[row].imag = unforced.imag + span->push[i][row].imag * force;
		}
		position = coasting + span->onward[i] * force;
	}
}

static void apply(const void *context, const pair *in, pair *out)
{
	const struct monodromy *monodromy = context;
	size_t rows = monodromy->rows, count = monodromy->node_count, at = 0;
	struct phasor state[MODES_MAX];

	for (size_t row = 0; row < rows; row++)
		state[row] = (struct phasor){ in[count + 2 * row], in[count + 2 * row + 1] };
	for (size_t i = 0; i < monodromy->span_count; i++) {
		const struct span *span = &monodromy->spans[i];

		for (size_t element = 0; element < span->elements; element++, at += ORDER)
			cross_element(monodromy, span, monodromy->nodes + at, in + at, out + at,
				      state);
	}
	for (size_t row = 0; row < rows; row++) {
		struct phasor next = times(state[row], monodromy->coast[row]);

		out[count + 2 * row] = next.real;
		out[count + 2 * row + 1] = next.imag;
	}
}

static void gather_modes(struct monodromy *monodromy, double highest_hz)
{
	monodromy->rows = 0;
	monodromy->mobility = monodromy->compliance = (pair){ 0 };
	for (int axis = 0; axis < AXES; axis++) {
		const struct modes *modes = &monodromy->modes[axis];
		size_t row = 0;

		for (size_t i = 0; i < modes->count; i++) {
			const struct mode *mode = &modes->mode[i];
			double mobility = square(TWO_PI * mode->hz) / mode->stiffness;

			if (mode->hz > highest_hz) {
				monodromy->compliance[axis] += 1 / mode->stiffness;
				continue;
			}
			monodromy->pole[row][axis] = mode_pole(mode);
			monodromy->kick[row][axis] = mobility / cimag(monodromy->pole[row][axis]);
			monodromy->mobility[axis] += mobility;
			row++;
		}
		if (row > monodromy->rows)
			monodromy->rows = row;
		for (; row < MODES_MAX; row++)
			monodromy->kick[row][axis] = 0;
	}
}

/* What `seconds` of free vibration do to each mode, scaled by exp(growth seconds). */
static void free_vibration(const struct monodromy *monodromy, double seconds, double growth,
			   struct phasor *factors)
{
	for (size_t row = 0; row < monodromy->rows; row++) {
		for (int axis = 0; axis < AXES; axis++) {
			double complex factor = 0;

			if (monodromy->kick[row][axis] != 0)
				factor = cexp((monodromy->pole[row][axis] + growth) * seconds);
			factors[row].real[axis] = creal(factor);
			factors[row].imag[axis] = cimag(factor);
		}
	}
}

/*
 * Gauss's rule misses the kink at the start of an impulse response. Its error for a steady force on
 * a free mass is added back as the node's direct compliance, `yield`, which makes the method
 * fourth-order.
 */
static void prepare_span(const struct monodromy *monodromy, struct span *span)
{
	double seconds = span->length / monodromy->speed, growth = -monodromy->growth;

	for (int i = 0; i < ORDER; i++) {
		double missed = square(gauss_place[i]) / 2;

		for (int j = 0; j < i; j++)
			missed -= gauss_weight[j] * (gauss_place[i] - gauss_place[j]);
		span->seconds[i] = gauss_weight[i] * seconds;
		span->yield[i] =
			monodromy->compliance + missed * square(seconds) * monodromy->mobility;
	}
	free_vibration(monodromy, gauss_place[0] * seconds, growth, span->margin);
	for (int i = 0; i < ORDER / 2; i++)
		free_vibration(monodromy, (gauss_place[i + 1] - gauss_place[i]) * seconds, growth,
			       span->advance[i]);
	for (size_t row = 0; row < monodromy->rows; row++) { /* the nodes lie symmetrically */
		for (int i = ORDER / 2; i < ORDER - 1; i++)
			span->advance[i][row] = span->advance[ORDER - 2 - i][row];
		span->advance[ORDER - 1][row] = span->margin[row];
	}
	for (int i = 0; i < ORDER; i++) {
		span->onward[i] = (pair){ 0 };
		for (size_t row = 0; row < monodromy->rows; row++) {
			struct phasor kick = { .real = span->seconds[i] * monodromy->kick[row] };

			span->push[i][row] = times(kick, span->advance[i][row]);
			span->onward[i] += span->push[i][row].imag;
		}
	}
}

/* Divides the first `cutting` rad of the tooth period into spans and elements. */
static void divide(struct monodromy *monodromy, double swept, double trail, double cutting)
{
	double pitch = TWO_PI / monodromy->cut->teeth, start = 0;
	double corners[] = { fmod(swept, pitch), fmod(trail, pitch), fmod(swept + trail, pitch) };
	/* The directional factors themselves go round twice in a revolution. */
	double waves_per_rad = monodromy->top_hz / monodromy->speed + 2 / TWO_PI;
	double least = 1e-9 * cutting;

	monodromy->span_count = monodromy->node_count = 0;
	while (start < cutting) {
		struct span *span = &monodromy->spans[monodromy->span_count++];
		double end = cutting;

		for (size_t i = 0; i < ARRAY_SIZE(corners); i++)
			if (corners[i] > start + least && corners[i] < end - least)
				end = corners[i];
		span->start = start;
		span->elements = 1 + (size_t)((end - start) * waves_per_rad);
		span->length = (end - start) / (double)span->elements;
		prepare_span(monodromy, span);
		monodromy->node_count += span->elements * ORDER;
		start = end;
	}
}

/* Solves force = stiffness (motion + yield force) for the force that each axis's motion makes. */
static void set_force(struct node *node, const struct directional *directional, double depth,
		      pair yield, pair flexible)
{
	const double(*factor)[AXES] = directional->factor;
	pair x = depth * flexible[AXIS_X] * (pair){ factor[0][0], factor[1][0] };
	pair y = depth * flexible[AXIS_Y] * (pair){ factor[0][1], factor[1][1] };
	double product = x[0] * y[1] - y[0] * x[1];
	double scale = 1 / (1 - x[0] * yield[0] - y[1] * yield[1] + product * yield[0] * yield[1]);

	node->force[AXIS_X] = scale * (x - (pair){ product * yield[1], 0 });
	node->force[AXIS_Y] = scale * (y - (pair){ 0, product * yield[0] });
}

static int place_nodes(struct monodromy *monodromy, double entry, double depth, struct error *err)
{
	if (monodromy->node_count > monodromy->capacity) {
		free(monodromy->nodes);
		monodromy->capacity = 0;
		monodromy->nodes = malloc(2 * monodromy->node_count * sizeof(struct node));
		if (!monodromy->nodes)
			return fail_memory(err);
		monodromy->capacity = 2 * monodromy->node_count;
	}

	pair flexible = { monodromy->modes[AXIS_X].count > 0, monodromy->modes[AXIS_Y].count > 0 };
	struct node *node = monodromy->nodes;

	for (size_t i = 0; i < monodromy->span_count; i++) {
		const struct span *span = &monodromy->spans[i];

		for (size_t j = 0; j < span->elements * ORDER; j++, node++) {
			size_t element = j / ORDER, place = j % ORDER;
			double angle =
				span->start + ((double)element + gauss_place[place]) * span->length;
			struct directional directional =
				cut_total_directional(monodromy->cut, entry + angle, depth);

			set_force(node, &directional, depth, span->yield[place], flexible);
			node->time = angle / monodromy->speed;
			node->seconds = span->seconds[place];
		}
	}
	return 0;
}

int monodromy_prepare(struct monodromy *monodromy, double rpm, double depth, struct linear_map *map,
		      struct error *err)
{
	const struct cut *cut = monodromy->cut;
	struct resolution resolution = resolution_needed(cut, monodromy->modes, depth);
	struct engagement arc = cut_engagement(cut);
	double swept = arc.exit - arc.entry, trail = cut_lag(cut) * depth;
	double pitch = TWO_PI / cut->teeth, cutting = fmin(swept + fabs(trail), pitch);
	double decay = -creal(mode_pole(slowest_mode(monodromy->modes)));

	monodromy->top_hz = resolution.hz;
	monodromy->speed =
		fmax(TWO_PI * rpm / MINUTE,
		     fmax(cutting * resolution.hz / VIBRATIONS_MAX, pitch * decay / DECAYS_MAX));
	monodromy->period = pitch / monodromy->speed;
	if (monodromy->speed > TWO_PI * rpm / MINUTE && decay * monodromy->period < DECAYS_MERGED)
		return fail(err,
			    "at %g rpm, the mode of %.0f Hz vibrates over %g times in one tooth's "
			    "cut; leave it out, or use the zero-order method",
			    rpm, resolution.highest_mode, VIBRATIONS_MAX);
	monodromy->growth = decay * (pitch - cutting) / cutting;
	gather_modes(monodromy, resolution.highest_mode);
	free_vibration(monodromy, (pitch - cutting) / monodromy->speed, decay, monodromy->coast);
	divide(monodromy, swept, fabs(trail), cutting);

	double swell = SWELL_SHARE * resolution.swell * cutting / monodromy->speed;

	*map = (struct linear_map){
		.size = monodromy->node_count + 2 * monodromy->rows,
		.apply = apply,
		.context = monodromy,
		.sensitivity = clamp(exp(swell - SWELL_COVERED), 1, SENSITIVITY_MAX),
	};

	/* A left-hand flute enters by its upper end. */
	return place_nodes(monodromy, arc.entry + fmin(trail, 0), depth, err);
}

/* Returns the receptance of the modes that are not treated as springs, for motion as exp(s t). */
static double complex receptance(const struct monodromy *monodromy, int axis, double complex s)
{
	double complex sum = monodromy->compliance[axis];

	for (size_t row = 0; row < monodromy->rows && monodromy->kick[row][axis] != 0; row++) {
		double complex pole = monodromy->pole[row][axis];

		sum += monodromy->kick[row][axis] * cimag(pole) / ((s - pole) * (s - conj(pole)));
	}
	return sum;
}

/*
 * The motion is a sum of exp(s t), with s a logarithm of the multiplier over the period. Each term
 * is the receptance at s times that harmonic of the force, and the force is known at the nodes.
 */
double monodromy_frequency(struct monodromy *monodromy, const struct arnoldi *arnoldi,
			   double complex multiplier)
{
	double spacing = TWO_PI / monodromy->period, strongest = 0, hz = 0;
	int reach = 1 + (int)fmin(monodromy->top_hz * monodromy->period, 16 * VIBRATIONS_MAX);
	double complex s = clog(multiplier) / monodromy->period - reach * spacing * I;
	double end = monodromy->nodes[monodromy->node_count - 1].time;

	for (size_t i = 0; i < monodromy->node_count; i++) {
		struct node *node = &monodromy->nodes[i];
		double complex position[AXES];
		double complex weight =
			node->seconds * cexp((monodromy->growth - s) * (node->time - end));

		arnoldi_element(arnoldi, i, position);
		for (int axis = 0; axis < AXES; axis++)
			node->share[axis] = weight * (node->force[AXIS_X][axis] * position[AXIS_X] +
						      node->force[AXIS_Y][axis] * position[AXIS_Y]);
		node->twist = cexp(-spacing * node->time * I);
	}
	for (int harmonic = -reach; harmonic <= reach; harmonic++) {
		double complex force[AXES] = { 0 };
		double power = 0;

		for (size_t i = 0; i < monodromy->node_count; i++) {
			struct node *node = &monodromy->nodes[i];

			for (int axis = 0; axis < AXES; axis++) {
				force[axis] += node->share[axis];
				node->share[axis] *= node->twist;
			}
		}
		for (int axis = 0; axis < AXES; axis++)
			power += squared_modulus(receptance(monodromy, axis, s) * force[axis]);
		if (power > strongest) {
			strongest = power;
			hz = fabs(cimag(s)) / TWO_PI;
		}
		s += spacing * I;
	}
	return hz;
}
