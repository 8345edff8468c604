/*
 * One tool's lobes, sampled evenly in the tooth period. Scaling every natural frequency by s gives
 * at period T the limit that the table has at s T, and s times its frequency. So one table serves
 * a whole family of tools.
 */
#ifndef DAEMON_CONTROL_SELECT_LOBE_TABLE_H
#define DAEMON_CONTROL_SELECT_LOBE_TABLE_H

#include <stddef.h>

#define LOBE_TABLE_POINTS 768

struct lobe_point {
	float height; /* logarithm of the limit depth over the table's least */
	float hz;     /* of the chatter at that limit */
};

struct lobe_table {
	double first_s, step_s; /* tooth periods */
	double repeat_s;        /* past the end, the lobes repeat at this interval; 0 if not */
	double damping;         /* of the mode that chatters, as a share of critical */
	size_t count;           /* at least 2 */
	struct lobe_point points[LOBE_TABLE_POINTS];
};

/* Linear between points, and the nearest end outside them. */
struct lobe_point lobe_table_at(const struct lobe_table *table, double period_s);

/* Turns heights that hold depths into what they should be, and returns the least depth. */
double lobe_table_normalise(struct lobe_table *table);

#endif
