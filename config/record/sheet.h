/*
 * A record's channels as the file has them, before any is given a meaning. Each form has a reader
 * that fills a sheet, and the steps after that are the same for all. Private to this folder.
 */
#ifndef CONFIG_RECORD_SHEET_H
#define CONFIG_RECORD_SHEET_H

#include "config/record/record.h"
#include "config/tap/label.h"

#define NO_CHANNEL ((size_t)-1)

/* These words mark a label, in the form that label_mentions() takes. */
#define TIME_WORDS                                                                                 \
	"time* t zeit* temps tiempo tempo date* clock epoch millis micros sec* s ms us µs "
#define ACCELERATION_WORDS "acc* ax ay az vib* beschl* schwing* 加速度* "
#define AXIS_WORDS "x y z fx fy fz axis achse mic* "

struct sheet_channel {
	int number; /* The user knows it by this. */
	char label[sizeof((struct label){ 0 }.text)];
	bool is_clock; /* Its cells were times of day, and are now seconds. */
};

struct sheet {
	const char *name;
	const struct record_options *options;
	struct record *record;
	struct error *err;

	const char *noun; /* A channel is a "column", a "function" or a "channel". */
	size_t rows, count;
	struct sheet_channel channel[TABLE_MAX_CELLS];
	double *values;     /* They go row by row, with NaN where there is no number. */
	int *lines;         /* Text has one for each row, and other forms have none. */
	double stated_rate; /* The header gives this rate in Hz, unless it is 0. */
};

static inline double sheet_at(const struct sheet *sheet, size_t row, size_t channel)
{
	return sheet->values[row * sheet->count + channel];
}

/* Writes "name:line: message" for a row, which may be NO_ROW. */
#define NO_ROW ((size_t)-1)
void sheet_error(const struct sheet *sheet, size_t row, const char *format, ...) PRINTF_LIKE(3);
#define sheet_fail(...) (sheet_error(__VA_ARGS__), -1)

/* Adds "name: message" to the record's notes. */
void sheet_note(const struct sheet *sheet, const char *format, ...) PRINTF_LIKE(2);

/* Appends to a text, as far as it has room. */
void sheet_say(struct error *text, const char *format, ...) PRINTF_LIKE(2);

/* Appends a channel's number and label, such as `2 "x [g]"`. */
void sheet_say_channel(struct error *text, const struct sheet *sheet, size_t channel);

/* Makes room for the values, within the limits. */
int sheet_allocate(struct sheet *sheet, size_t rows, size_t count);

/* Fails at the first row in which the channel has no number. */
int sheet_check_numbers(const struct sheet *sheet, size_t channel);

/* These are the readers. */
int sheet_read_table(struct sheet *sheet, struct text *text);
int sheet_read_uff(struct sheet *sheet, const char *bytes, size_t size);
int sheet_read_sound(struct sheet *sheet);

/* Returns the sample rate of a sound file, or 0 for any other. */
double sound_file_rate(const char *path);

/* Returns the rate in Hz that a line such as "Sample rate: 1.6 kHz" or "dt = 0.5 ms" gives, or 0.
 */
double stated_rate(const char *line);

/* Returns the size in seconds of the unit of time that a text names, or 0. */
double stated_time_unit(const char *text);

/* Each is a channel's index, or NO_CHANNEL. */
struct channel_choice {
	size_t axes, axis[SENSOR_AXES_MAX];
	size_t time, tach;
};

/* Chooses by the options, or else by the labels and the values. */
int channels_choose(const struct sheet *sheet, struct channel_choice *choice);

/* Sets the record's rate, frames and gaps, and says where the rate came from. */
int time_base_find(const struct sheet *sheet, size_t time);

/* Fills the record's samples, and notes any axis that clips. */
int samples_take(const struct sheet *sheet, const struct channel_choice *choice);

#endif
