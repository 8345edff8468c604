/*
 * Earlier spectra, against which a line is judged. Chatter comes only with the teeth, whereas the
 * machine's own lines were there when the teeth were silent. It keeps the last few medium windows,
 * and a dozen older ones that differ the most from each other, so that the sound of the spindle in
 * the air outlasts a long cut. Nothing here depends on any verdict.
 */
#ifndef DAEMON_DETECT_EVIDENCE_MEMORY_H
#define DAEMON_DETECT_EVIDENCE_MEMORY_H

#include "daemon/detect/evidence/bands.h"
#include "daemon/detect/signal/order_spectrum.h"
#include "daemon/detect/signal/speed_likelihood.h"

#define RECENT_SNAPSHOTS 6 /* These reach back past a whole window and an entry's ramp. */
#define KEPT_SNAPSHOTS 12

struct snapshot {
	double time_s;
	double power; /* This is the whole window's. */
	int teeth;    /* This count was stated or heard then, or is 0. */
	struct order_spectrum orders;
	struct bands bands;
	struct stored_spectrum spectrum;
};

/* All zeros is the initial state. */
struct memory {
	size_t windows, kept_count;
	double first_s;
	struct snapshot recent[RECENT_SNAPSHOTS];
	struct snapshot kept[KEPT_SNAPSHOTS]; /* These are in no order. */
	struct earlier_spectra alike; /* These are the kept ones at about the latest speed. */
};

/* Call this for each medium window. */
void memory_add(struct memory *memory, const struct window *window,
		const struct order_spectrum *orders, int teeth);

/* Returns the latest medium window's snapshot, or NULL if there is none. */
const struct snapshot *memory_latest(const struct memory *memory);

/* One snapshot, as it compares with the present window. */
struct comparison {
	const struct snapshot *then;
	double speed_ratio;    /* This is its speed over the present one, or 1 if it had none. */
	double harmonic_power; /* It had this power where the strongest harmonics now are. */
};

struct recollection {
	double harmonic_power; /* Those strongest harmonics now have this power. */
	size_t count;
	/* These ended before the present medium window began. The newest comes first. */
	struct comparison at[KEPT_SNAPSHOTS + 1];
	const struct comparison *quietest; /* It had the least harmonic power; NULL with none. */
};

/* Compares the window, which must have a speed, with every snapshot at a speed not far from it. */
void memory_recall(const struct memory *memory, const struct window *window,
		   struct recollection *recollection);

/* Returns the power that a line had then, whether it keeps its frequency or its order. */
float comparison_power(const struct comparison *comparison, double hz, double reach_hz);

/* Marks the peaks that were about as loud when the harmonics were far quieter. */
void recollection_mark_background(const struct recollection *recollection, struct window *window);

#endif
