/* Keeps a forecast for the cut that the CNC reports, and makes each new one on a worker. */
#ifndef DAEMON_CHATTERD_LOBE_WORKER_H
#define DAEMON_CHATTERD_LOBE_WORKER_H

#include "config/tool/tool.h"
#include "daemon/control/select/predicted_lobes.h"
#include "ipc/os/worker.h"

struct lobe_worker;

struct lobe_worker *lobe_worker_create(sd_event *loop, struct error *err);
void lobe_worker_destroy(struct lobe_worker *lobe_worker);

/* The state folder, where 3-D models are kept between runs; or "" for none. */
void lobe_worker_keep_in(struct lobe_worker *lobe_worker, const char *state);

/*
 * Returns the forecast for this cut, valid until the loop next runs; or NULL while it is being
 * made, or if none can be. `tool` may be NULL, `overhang` is in m, and with a
 * speed of 0 only the tool's dynamics are prepared. A tool with a 3-D model gets the
 * beam's forecast until its own is ready.
 */
const struct predicted_lobes *lobe_worker_predict(struct lobe_worker *lobe_worker,
						  const struct tool *tool, double overhang,
						  double programmed_rpm,
						  const struct speed_limits *limits);

#endif
