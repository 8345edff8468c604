/* Records as loggers save them: which columns and which rate are taken, and what is refused. */
#include <stdio.h>

#include "config/record/record.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define RATE 1650.0
#define ROWS 5000

/* It writes one row, or nothing to lose it. */
typedef void row_writer(FILE *out, int row);

static struct record record;
static struct error err;

static double wave(int row, int axis)
{
	return (1 + axis) * sin(0.7 * row + axis) + 0.3 * sin(0.113 * row);
}

static double jitter(int row)
{
	struct rng rng = { (uint64_t)row };

	return rng_uniform(&rng, 0, 1);
}

static int decode(const char *header, row_writer *write, struct record_options options)
{
	char *text = NULL;
	size_t size = 0;
	FILE *out = open_memstream(&text, &size);

	require(out);
	fputs(header, out);
	for (int row = 0; row < ROWS; row++)
		write(out, row);
	fclose(out);
	record_release(&record);

	int status = record_decode("log", text, size, &options, &record, &err);

	free(text);
	return status;
}

static void reads(const char *header, row_writer *write, const char *taken)
{
	assert_ok(decode(header, write, (struct record_options){ 0 }), err);
	assert_mentions(record.taken.text, taken);
	assert_within(record.rate, RATE, 1e-3);
	assert_int_equal(record.frames, ROWS);
}

static void refuses(const char *header, row_writer *write, const char *cause)
{
	assert_int_equal(decode(header, write, (struct record_options){ 0 }), -1);
	assert_mentions(err.text, cause);
}

static void bare(FILE *out, int row)
{
	fprintf(out, "%.3f,%.3f,%.3f\n", wave(row, 0), wave(row, 1), 981 + wave(row, 2));
}

#define at_time(out, row, format, time) (fprintf(out, format, (double)(time)), bare(out, row))

static void in_seconds(FILE *out, int row)
{
	at_time(out, row, "%.6f,", row / RATE);
}

static void in_whole_ms(FILE *out, int row)
{
	at_time(out, row, "%.0f,", 1.7e12 + 1e3 * row / RATE);
}

static void in_whole_seconds(FILE *out, int row)
{
	at_time(out, row, "%.0f,", floor(17.3 + row / RATE));
}

static void in_jittering_us(FILE *out, int row)
{
	at_time(out, row, "%.0f,", 1e6 * (row + 3 * jitter(row)) / RATE);
}

static void in_bursts(FILE *out, int row)
{
	at_time(out, row, "%.6f,",
		(row - row % 32 + 8 * jitter(row / 32)) / RATE + 2e-6 * (row % 32));
}

static void past_midnight(FILE *out, int row)
{
	double time = 58.5 + floor(1e3 * row / RATE) / 1e3;

	fputs(time < 60 ? "2026-03-01T23:59:" : "2026-03-02T00:00:", out);
	at_time(out, row, "%06.3fZ,", fmod(time, 60));
}

static void with_month_name(FILE *out, int row)
{
	at_time(out, row, "1 Mar 2026 2:30:%07.4f PM,", row / RATE);
}

static void numbered(FILE *out, int row)
{
	at_time(out, row, "%.0f,", row + 1);
}

static void any_time_gives_the_rate(void **state)
{
	static row_writer *const forms[] = { in_seconds,      in_whole_ms, in_whole_seconds,
					     in_jittering_us, in_bursts,   past_midnight,
					     with_month_name };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		reads("", forms[i], "columns 2, 3 and 4 as axes");
		reads("Cut 7, 3000 rpm\n\ntimestamp,x,y,z\n", forms[i],
		      "times in column 1 \"timestamp\"");
		assert_int_equal(record.note_count, 0);
	}
	reads("", in_whole_ms, "read as ms");
}

static void a_header_gives_the_rate(void **state)
{
	static const char *const headers[] = {
		"Sample rate: 1650 Hz\n",
		"# fs=1.65 kHz\n",
		"Abtastrate [Hz]: 1.650\n",
		"Delta_X,0.000606061\nx,y,z\n",
		"Sampling interval 606.06 us\n",
		"Range 16 g, ODR 1,650 Hz\n",
		"Sampling frequency (kHz);1,65\nFeed rate 3000\n",
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(headers); i++)
		reads(headers[i], bare, "by the header");
	reads("Rate: 1650\n", numbered, "columns 2, 3 and 4");
}

static void after_a_blank(FILE *out, int row)
{
	fprintf(out, "\t%.3f\t%.3f\n", wave(row, 0), wave(row, 1));
}

static void labview_settings_are_no_rows(void **state)
{
	(void)state;
	reads("Samples\t5000\t5000\nDate\t2026/03/01\t2026/03/"
	      "01\nX0\t0\t0\nDelta_X\t6.0606E-4\t6.0606E-4\n"
	      "***End_of_Header***\nX_Value\tTime waveform\tVelocity mm/s\tComment\n",
	      after_a_blank, "columns 2 \"Time waveform\"");
	assert_int_equal(record.note_count, 0);
}

static void a_rate_is_never_guessed(void **state)
{
	(void)state;
	refuses("x,y,z\n", bare, "--rate");
	refuses("time,x,y,z\n", numbered, "--rate");
	refuses("time [min],x,y,z\n", in_seconds, "its rate is 27.");
	refuses("Frequency [Hz],x,y,z\n", in_seconds, "against frequency");
	assert_ok(decode("", in_seconds, (struct record_options){ .rate = 2000 }), err);
	assert_near(record.rate, 2000, 0);
	assert_mentions(record.notes[0].text, "the rate is 1650 Hz");
}

static void crowded(FILE *out, int row)
{
	fprintf(out, "%d;%.6f;%.3f;%.3f;%.3f;%.1f;%d;%d\n", row, row / RATE, wave(row, 0),
		wave(row, 1), wave(row, 2), 23 + row / 2000.0, row % 33 < 4 ? 5 : 0, row % 256);
}

static void with_gyroscope(FILE *out, int row)
{
	fprintf(out, "%.6f,%.3f,%.3f,%.3f,", row / RATE, wave(row, 3), wave(row, 4), wave(row, 5));
	bare(out, row);
}

static void other_columns_are_left_out(void **state)
{
	(void)state;
	reads("", crowded, "columns 3, 4 and 5 as axes");
	assert_mentions(record.notes[0].text, "--tach-channel 7");
	reads("t,gyro x,gyro y,gyro z,X,Y,Z\n[s],[dps],[dps],[dps],[g],[g],[g]\n", with_gyroscope,
	      "5 \"X [g]\"");
	refuses("", with_gyroscope, "6 columns could be axes");
	assert_ok(decode("t,a,b,c,d,e,f\n", with_gyroscope,
			 (struct record_options){ .axes = "E, 7" }),
		  err);
	assert_mentions(record.taken.text, "columns 6 \"e\" and 7 \"f\"");
	assert_int_equal(decode("", crowded, (struct record_options){ .axes = "9" }), -1);
	assert_mentions(err.text, "no column 9");
}

static void one_column_with_commas(FILE *out, int row)
{
	long thousandths = lround(1e3 * wave(row, 0));

	fprintf(out, "%s%ld,%03ld\n", thousandths < 0 ? "-" : "", labs(thousandths) / 1000,
		labs(thousandths) % 1000);
}

static void samples_keep_their_shape_and_lose_their_offset(void **state)
{
	(void)state;
	reads("", in_seconds, "");
	assert_int_equal(record.axis_number[0], 4);

	double scale = record.axis[0][1] / wave(1, 2);

	for (int row = 0; row < ROWS; row++) {
		assert_near(record.axis[0][row], scale * wave(row, 2), 0.02);
		assert_near(record.axis[1][row], scale * wave(row, 0), 0.02);
	}
	reads("fs 1650\n", one_column_with_commas, "column 1 as the signal");
	assert_within(record.axis[0][2] / record.axis[0][7], wave(2, 0) / wave(7, 0), 0.1);
}

static void losing_rows(FILE *out, int row)
{
	if (row != 1000 && (row < 3000 || row >= 3040))
		in_seconds(out, row);
}

static void losing_many(FILE *out, int row)
{
	if (row % 300 > 2)
		in_seconds(out, row);
}

static void starting_again(FILE *out, int row)
{
	in_seconds(out, row % 3000);
}

static void pausing(FILE *out, int row)
{
	at_time(out, row, "%.6f,", row / RATE + (row >= 2000 ? 60 : 0));
}

static void lost_rows_become_gaps_and_breaks_are_refused(void **state)
{
	(void)state;
	reads("", losing_rows, "");
	assert_int_equal(record.gap_count, 2);
	assert_int_equal(record.gaps[1].from, 3000);
	assert_int_equal(record.gaps[1].count, 40);
	refuses("", losing_many, "log:298: rows are missing");
	refuses("time,x,y,z\n", starting_again, "log:3002: the time goes back");
	refuses("", pausing, "log:2001: the time leaps by 60 s");
	assert_ok(decode("", pausing, (struct record_options){ .rate = RATE }), err);
}

static void clipping(FILE *out, int row)
{
	fprintf(out, "%.3f,%.3f,0\n", wave(row, 0), clamp(wave(row, 1), -2, 2));
}

static void in_brackets(FILE *out, int row)
{
	fprintf(out, wave(row, 0) < 0 ? "%.5f,%.2f,%.2f,(%.3f)\n" : "%.5f,%.2f,%.2f,%.3f\n",
		row / RATE, wave(row, 1), wave(row, 2), fabs(wave(row, 0)));
}

static void cut_short(FILE *out, int row)
{
	in_seconds(out, row);
	if (row == ROWS - 1)
		fputs("3.030303,0.1", out);
}

static void faults_of_an_axis_are_named(void **state)
{
	(void)state;
	reads("fs 1650\nx,y,z\n", clipping, "columns 1 \"x\" and 2 \"y\"");
	assert_int_equal(record.note_count, 2);
	assert_mentions(record.notes[0].text, "column 3 never changes");
	assert_mentions(record.notes[1].text, "column 2 is at the end of its range");
	refuses("", in_brackets, "log:6: column 4 holds no number");
	reads("", cut_short, "");
	assert_mentions(record.notes[0].text, "line 5001 is unfinished");
}

/* The first row of each of three functions writes that function whole. */
static void universal(FILE *out, int function)
{
	if (function >= 3)
		return;
	fprintf(out,
		"    -1\n    58\nCut\nNONE\nNONE\nNONE\nNONE\n"
		"    1         0    0         0 NONE               1%4d NONE               0   0\n"
		"         2%10d         1  0.00000E+00%13.5E  0.00000E+00\n"
		"        17    0    0    0 Time                 s\n"
		"        12    0    0    0 Acceleration         g\n"
		"         0    0    0    0 NONE                 NONE\n"
		"         0    0    0    0 NONE                 NONE\n",
		function + 1, ROWS, 1 / RATE);
	for (int row = 0; row < ROWS; row++)
		fprintf(out, "%13.5E%s", wave(row, function),
			row % 6 == 5 || row == ROWS - 1 ? "\n" : "");
	fputs("    -1\n", out);
}

static void time_records_of_a_universal_file_are_axes(void **state)
{
	(void)state;
	reads("", universal, "2 \"acceleration y\" and 3 \"acceleration z\" as axes");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_time_gives_the_rate),
		cmocka_unit_test(a_header_gives_the_rate),
		cmocka_unit_test(labview_settings_are_no_rows),
		cmocka_unit_test(a_rate_is_never_guessed),
		cmocka_unit_test(other_columns_are_left_out),
		cmocka_unit_test(samples_keep_their_shape_and_lose_their_offset),
		cmocka_unit_test(lost_rows_become_gaps_and_breaks_are_refused),
		cmocka_unit_test(faults_of_an_axis_are_named),
		cmocka_unit_test(time_records_of_a_universal_file_are_axes),
	};
	int failed = cmocka_run_group_tests(tests, NULL, NULL);

	record_release(&record);
	return failed;
}
