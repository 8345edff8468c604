/*
 * Plays a record as blocks at a rate that the detector takes. A slow record is raised by a whole
 * factor with a Kaiser-windowed sinc, which keeps its band up to nearly half its own rate.
 */
#ifndef CONFIG_RECORD_PLAYBACK_H
#define CONFIG_RECORD_PLAYBACK_H

#include "config/record/record.h"

struct playback;

/* The record must outlast its playback. */
struct playback *playback_create(const struct record *record, struct error *err);
void playback_destroy(struct playback *playback);

/* Returns the rate of the blocks in Hz. */
double playback_rate(const struct playback *playback);

/* Returns the frequency above which the blocks hold nothing, or 0 if the record was not raised. */
double playback_edge_hz(const struct playback *playback);

/* Returns how far past the end of a block the record has been read, in s. */
double playback_lookahead_s(const struct playback *playback);

/* Fills a block of BLOCK_SECONDS, or the last of the record. Returns false at the end. */
bool playback_read(struct playback *playback, struct block *block);

#endif
