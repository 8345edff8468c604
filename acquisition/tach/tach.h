/*
 * Blocks in, revolutions out, for a tach on an audio channel or a GPIO line. It reads no clock and
 * allocates only when created. Frames count from the first block fed, and run on across gaps.
 */
#ifndef ACQUISITION_TACH_TACH_H
#define ACQUISITION_TACH_TACH_H

#include "acquisition/block.h"
#include "acquisition/tach/gearing.h"     /* TACH_RATIO_MIN and TACH_RATIO_MAX */
#include "acquisition/tach/pulse_train.h" /* PULSES_PER_REV_MAX */
#include "rcsa/base/error.h"
#include "rcsa/base/revolution.h"

/* "either", "rising" and "falling", by polarity, and then NULL. */
extern const char *const tach_polarity_names[];

struct tach;

/* `source` is TACH_AUDIO or TACH_GPIO; `polarity` matters to the first only. */
struct tach *tach_create(double sample_rate, enum tach_source source, enum tach_polarity polarity,
			 int pulses_per_rev, struct error *err);
void tach_destroy(struct tach *tach);

/*
 * Says that the spindle turns `ratio` times for each turn of the shaft that gives the pulses. It is
 * 1 at first, and 0 stands for 1. Every speed and revolution is then the spindle's.
 */
void tach_set_ratio(struct tach *tach, double ratio);

/* Says whether each pulse is followed by an echo. A change drops the lock. */
void tach_set_echo(struct tach *tach, bool echo);

/* `stated_rpm` is 0 if unknown. It hastens the lock and settles doubt; clear pulses overrule it. */
void tach_feed(struct tach *tach, const struct block *block, double stated_rpm);

/*
 * Takes the oldest finished revolution, or returns false; empty the queue after every block. A
 * revolution comes once a real pulse has ended it, so a new lock or a missed pulse brings several
 * at once. Skip those whose sound is no longer at hand. None ends after the newest frame fed.
 */
bool tach_next(struct tach *tach, struct revolution *revolution);

/* 0 without a lock: the spindle stands, or the tach is dead or makes no sense. */
double tach_rpm(const struct tach *tach);

#endif
