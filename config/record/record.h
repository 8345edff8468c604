/*
 * An accelerometer's record as loggers and analysers save it: columns of text, time records in UFF
 * 58, or a sound file whose channels are axes. The form is told from the content. Whatever was
 * chosen on the user's behalf is put in words, and a choice that cannot be made is an error.
 */
#ifndef CONFIG_RECORD_RECORD_H
#define CONFIG_RECORD_RECORD_H

#include "acquisition/block.h"
#include "rcsa/base/error.h"

#define RECORD_RATE_MIN 1000 /* Hz */
#define RECORD_BYTES_MAX ((size_t)512 << 20)
#define RECORD_ROWS_MAX 8000000
#define RECORD_VALUES_MAX 48000000
#define RECORD_NOTES_MAX 8

/* All zeros leaves every choice to the file. Columns, functions and channels count from 1. */
struct record_options {
	const char *axes; /* This lists up to three numbers or names, between commas. */
	int time, tach;
	double rate; /* Hz */
};

/* These frames were lost by the logger, and hold zeros. */
struct record_gap {
	size_t from, count;
};

struct record {
	double rate; /* Hz */
	size_t frames;

	/*
	 * The strongest axis comes first. Each has lost its offset, and all share one scale that
	 * puts them at a recording's usual level, whatever their unit. Every sample is finite.
	 */
	size_t axes;
	float *axis[SENSOR_AXES_MAX];
	int axis_number[SENSOR_AXES_MAX];
	float *tach; /* This is NULL unless one was asked for. */

	size_t gap_count;
	struct record_gap *gaps; /* They are in order. */

	struct error taken; /* This says which columns and which rate were taken. */
	size_t note_count;
	struct error notes[RECORD_NOTES_MAX]; /* These tell of faults that did not stop it. */
};

/*
 * Returns whether the file is for record_load() and not for recording_open(): it is text, or sound
 * that is too slow for the detector, or sound of which `options` name the axes or the rate.
 */
bool record_recognise(const char *path, const struct record_options *options);

/* Errors name the file. Release the record even after a failure. */
int record_load(const char *path, const struct record_options *options, struct record *record,
		struct error *err);

/* Reads columns or UFF from memory. `name` is for messages. */
int record_decode(const char *name, const void *bytes, size_t size,
		  const struct record_options *options, struct record *record, struct error *err);

void record_release(struct record *record);

#endif
