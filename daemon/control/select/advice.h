/* One recommended speed for one episode of chatter, as the controller would choose it first. */
#ifndef DAEMON_CONTROL_SELECT_ADVICE_H
#define DAEMON_CONTROL_SELECT_ADVICE_H

#include "config/service/limits.h"
#include "rcsa/base/error.h"
#include "rcsa/cutting/cut.h"
#include "rcsa/response/dynamics.h"

struct advice_request {
	double chatter_hz;
	double rpm;                      /* at which it was heard */
	int teeth;                       /* 0 if unknown */
	struct speed_limits limits;      /* around `rpm`; SPEED_LIMITS_DEFAULT will do */
	const struct cut *cut;           /* NULL if unknown */
	const struct dynamics *dynamics; /* NULL if unknown */
	double depth;                    /* m; 0 if unknown */
};

struct advice {
	double rpm;
	double percent; /* of the programmed speed */
	double chance;  /* that the cut is stable there, from 0 to 1 */
	int lobe;       /* whole vibrations between two teeth there; 0 if unknown */
	double limit;   /* m, the deepest stable cut there; 0 if unknown */
};

/*
 * Always gives a speed for a positive frequency and rpm: when the limits leave no other, the
 * published rule's. A model that cannot be solved is done without. With a model it computes
 * lobes, which takes some tenths of a second.
 */
int advise_speed(const struct advice_request *request, struct advice *advice, struct error *err);

/*
 * The published rule, rpm = 60 f / (k teeth), with the whole k that changes `rpm` least and stays
 * from `low_rpm` to `high_rpm`. Returns 0 if there is none.
 */
double published_rule_rpm(double chatter_hz, int teeth, double rpm, double low_rpm,
			  double high_rpm);

#endif
