/*
 * The whole pipeline from blocks of sound to verdicts, shared by the daemon and `analyze`.
 * It reads no clock and allocates only when created, so a recording replays exactly.
 */
#ifndef DAEMON_DETECT_DETECTOR_H
#define DAEMON_DETECT_DETECTOR_H

#include "acquisition/block.h"
#include "config/service/detector_config.h"
#include "daemon/detect/signal/hint.h"
#include "daemon/detect/verdict.h"
#include "rcsa/base/error.h"

struct detector;

/* This plans FFTs, so two threads may not create or destroy at once. */
struct detector *detector_create(const struct detector_config *config, struct error *err);
void detector_destroy(struct detector *detector);

/* Processes one block. The verdict stays valid until the next call. */
const struct verdict *detector_update(struct detector *detector, const struct block *block,
				      const struct detector_hint *hint);

/* Returns what it knows of the machine's own lines. This may be read or replaced between blocks. */
struct machine_profile *detector_profile(struct detector *detector);

#endif
