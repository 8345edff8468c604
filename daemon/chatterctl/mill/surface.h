/* The variance surface: a trial cut at each speed and depth of a grid, and its two printed forms.
 */
#ifndef DAEMON_CHATTERCTL_MILL_SURFACE_H
#define DAEMON_CHATTERCTL_MILL_SURFACE_H

#include "daemon/chatterctl/command.h"
#include "rcsa/time_domain/trial.h"

struct surface {
	const struct mill_config *config;
	struct range rpm, depth;
	struct trial *trials; /* the depths of the first speed, then those of the next */
};

/* Allocates and fills `trials`, which the caller frees whatever the result. */
int surface_compute(struct surface *surface, int threads, struct error *err);

const struct trial *surface_trial(const struct surface *surface, size_t speed, size_t depth);

/* How many depths are stable at that speed, below the first that chatters. */
size_t surface_stable_depths(const struct surface *surface, size_t speed);

/* The speed with the most of them, and of equals the fastest. */
size_t surface_best_speed(const struct surface *surface);

void surface_print_csv(const struct surface *surface);
void surface_print_picture(const struct surface *surface);

#endif
