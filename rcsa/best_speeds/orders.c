#include "rcsa/best_speeds/orders.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

/*
 * Amplitudes are taken twice a revolution, through a Hann window of four: it has zeros at every
 * half order from its centre, and what it passes does not alias.
 */
#define WINDOW_SLOTS 8
/*
 * The deconvolution uses this much of the sweep on either side: more than the window passes, and no
 * longer than the most lightly damped mode rings.
 */
#define REACH_ORDERS 0.9
#define REACH_SECONDS 0.5
#define NYQUIST_SHARE 0.9

enum track {
	ON_HARMONIC,
	HALF_ABOVE,
	HALF_BELOW,
	TRACKS
};

struct amplitudes {
	double complex of[HARMONICS_MAX][TRACKS];
};

/* A slot holds the amplitudes at the start or the middle of a revolution. */
struct slot {
	double seconds, speed; /* rev/s */
	struct amplitudes amplitude;
};

struct orders {
	int teeth;
	double top_hz;
	/* Of the `count` slots, those from `first` to `last` have whole windows. */
	size_t count, first, last;
	struct slot slot[];
};

/*
 * These are sums over half a revolution. Any window over it is a linear combination of 1, a cosine
 * and a sine.
 */
struct moments {
	struct amplitudes plain, cosine, sine;
};

/* `angle` is in revolutions, modulo 2, and `phase` in radians of the window. */
static void add_sample(struct moments *sums, int teeth, int harmonics, double angle, double phase,
		       double value)
{
	double complex step = cexp(-TWO_PI * teeth * angle * I);
	double complex half = value * cexp(-PI * angle * I),
		       term[TRACKS] = { value, half, conj(half) };
	double cosine = cos(phase), sine = sin(phase);

	for (int j = 0; j < harmonics; j++) {
		for (int track = 0; track < TRACKS; track++) {
			term[track] *= step;
			sums->plain.of[j][track] += term[track];
			sums->cosine.of[j][track] += cosine * term[track];
			sums->sine.of[j][track] += sine * term[track];
		}
	}
}

/* Adds the half turn that starts at `index` to each window that covers it. */
static void spread(struct orders *orders, size_t index, const struct moments *sums)
{
	for (int away = 1 - WINDOW_SLOTS / 2; away <= WINDOW_SLOTS / 2; away++) {
		size_t centre = index + (size_t)away;
		double phase = TWO_PI * away / WINDOW_SLOTS, cosine = cos(phase), sine = sin(phase);

		for (int j = 0; centre < orders->count && j < HARMONICS_MAX; j++)
			for (int track = 0; track < TRACKS; track++)
				orders->slot[centre].amplitude.of[j][track] +=
					sums->plain.of[j][track] +
					cosine * sums->cosine.of[j][track] +
					sine * sums->sine.of[j][track];
	}
}

/*
 * Within a revolution the angle is a parabola in time, whose curvature comes from the neighbouring
 * revolutions.
 */
static void add_turn(struct orders *orders, const struct ramp *ramp, size_t turn)
{
	const struct revolution *at = &ramp->turn[turn];
	size_t before = turn ? turn - 1 : turn, after = turn + 1 < ramp->turns ? turn + 1 : turn;
	double bend = (ramp->turn[after].length - ramp->turn[before].length) /
		      (2 * (double)(after - before) * at->length);
	double speed = ramp_rev_per_s(ramp, turn);
	int harmonics = (int)fmin(orders->top_hz / (orders->teeth * speed) + 2, HARMONICS_MAX);
	struct moments sums[2] = { 0 };

	for (size_t frame = (size_t)ceil(at->start); (double)frame < at->start + at->length;
	     frame++) {
		double share = ((double)frame - at->start) / at->length;
		double angle = share + bend * share * (1 - share);
		double width = (1 + bend * (1 - 2 * share)) / at->length;
		int half = angle >= 0.5;

		add_sample(&sums[half], orders->teeth, harmonics, (double)(turn % 2) + angle,
			   TWO_PI * (2 * angle - half) / WINDOW_SLOTS,
			   4.0 / WINDOW_SLOTS * width * ramp->signal[frame]);
	}
	for (size_t half = 0; half < 2; half++) {
		struct slot *slot = &orders->slot[2 * turn + half];

		slot->seconds = ramp_seconds(ramp, turn) + (half ? (0.5 - bend / 4) / speed : 0);
		slot->speed = half ? speed : speed * (1 + bend);
		spread(orders, 2 * turn + half, &sums[half]);
	}
}

struct orders *orders_track(const struct ramp *ramp, int teeth, struct error *err)
{
	struct orders *orders =
		allocate(1, sizeof(*orders) + 2 * ramp->turns * sizeof(struct slot), err);

	if (!orders)
		return NULL;
	orders->teeth = teeth;
	orders->top_hz = fmin(SWEEP_HZ_MAX, NYQUIST_SHARE * ramp->sample_rate / 2);
	orders->count = 2 * ramp->turns;
	orders->first = WINDOW_SLOTS / 2;
	orders->last = orders->count - WINDOW_SLOTS / 2;
	for (size_t turn = 0; turn < ramp->turns; turn++)
		add_turn(orders, ramp, turn);
	return orders;
}

void orders_destroy(struct orders *orders)
{
	free(orders);
}

/* A slot at which the spindle passes `speed`. */
static size_t crossing(const struct orders *orders, double speed)
{
	size_t low = orders->first, high = orders->last;
	bool rising = orders->slot[high].speed > orders->slot[low].speed;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;

		if ((orders->slot[middle].speed < speed) == rising)
			low = middle;
		else
			high = middle;
	}
	return high;
}

/* Returns a Tukey window, which is flat over its inner half. `reach` is 1 at its end. */
static double taper(double reach)
{
	return reach < 0.5 ? 1 : square(sin(PI * reach));
}

/*
 * Returns the signal's spectrum at `hz` divided by the sweep's own, both from the slots around the
 * crossing.
 */
static double level_at(const struct orders *orders, int harmonic, enum track track, double hz)
{
	static const double offset[TRACKS] = { 0, 0.5, -0.5 };
	double order = harmonic * orders->teeth + offset[track];
	size_t centre = crossing(orders, hz / order);
	double complex heard = 0, swept = 0;

	for (int side = -1; side <= 1; side += 2) {
		for (size_t i = side < 0 ? centre - 1 : centre;
		     i >= orders->first && i <= orders->last; i += (size_t)side) {
			const struct slot *slot = &orders->slot[i];
			double seconds = slot->seconds - orders->slot[centre].seconds;
			double reach = fmax(fabs(seconds) / REACH_SECONDS,
					    fabs(order - hz / slot->speed) / REACH_ORDERS);

			if (reach >= 1)
				break;

			double cycles = order * ((double)i - (double)centre) / 2 - hz * seconds;
			double complex sweep =
				taper(reach) / slot->speed * cexp(TWO_PI * cycles * I);

			heard += sweep * slot->amplitude.of[harmonic - 1][track];
			swept += sweep;
		}
	}
	return swept != 0 ? cabs(heard / swept) : 0;
}

void orders_sweep(const struct orders *orders, int harmonic, struct sweep *sweep)
{
	double order = harmonic * orders->teeth;
	double from = orders->slot[orders->first].speed, to = orders->slot[orders->last].speed;
	double low = fmax(SWEEP_HZ_MIN, (order + 0.5) * fmin(from, to));
	double high = fmin(orders->top_hz, order * fmax(from, to));

	for (sweep->count = 0; sweep->count < SWEEP_POINTS_MAX; sweep->count++) {
		double hz = low * exp(SWEEP_STEP * (double)sweep->count);

		if (hz > high)
			break;
		sweep->hz[sweep->count] = hz;
		sweep->level[sweep->count] = level_at(orders, harmonic, ON_HARMONIC, hz);

		/*
		 * Take the background from the half order that crosses this frequency before the
		 * harmonic does, since the mode is not yet ringing then.
		 */
		enum track first = to < from && hz < (order - 0.5) * from ? HALF_BELOW : HALF_ABOVE;

		sweep->background[sweep->count] = level_at(orders, harmonic, first, hz);
	}
}
