/* Keeps the predicted lobes of the cut that the CNC reports, and computes new ones on a worker. */
#ifndef DAEMON_CHATTERD_LOBE_WORKER_H
#define DAEMON_CHATTERD_LOBE_WORKER_H

#include "config/tool/tool.h"
#include "daemon/control/select/predicted_lobes.h"
#include "ipc/os/worker.h"

struct lobe_worker;

struct lobe_worker *lobe_worker_create(sd_event *loop, struct error *err);
void lobe_worker_destroy(struct lobe_worker *worker);

/* Sets the state folder, where 3-D models are kept between runs. An empty name keeps none. */
void lobe_worker_keep_in(struct lobe_worker *worker, const char *state);

/*
 * Returns the lobes for this cut, valid until the loop next runs; or NULL while they are being
 * computed, or if they cannot be. `tool` may be NULL, and `overhang` is in m. With a speed of 0,
 * only the tool's dynamics are prepared. A tool with a 3-D model gets the beam model's lobes until
 * its own are ready.
 */
const struct predicted_lobes *lobe_worker_predict(struct lobe_worker *worker,
						  const struct tool *tool, double overhang,
						  double programmed_rpm,
						  const struct speed_limits *limits);

#endif
