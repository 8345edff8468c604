#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acquisition/audio/recording.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"
#include "tests/support/wav_bytes.h"

#define FRAMES ((size_t)48100)
#define DATA_BYTES ((uint32_t)(FRAMES * WAV_BYTES_FRAME))

static unsigned char bytes[WAV_BYTES_HEADER + DATA_BYTES + 256];
static float samples[FRAMES][2];

struct decoded {
	size_t frames;
	double error; /* RMS difference from wav_bytes_sample() */
	struct error warning;
};

static struct decoded decode(const char *path)
{
	struct decoded decoded = { 0 };
	struct error err;
	struct block block;
	struct recording *recording = recording_open(path, 1, 2, &err);
	int result;

	if (!recording)
		fail_test("%s", err.text);
	while ((result = recording_read(recording, &block, &err)) > 0) {
		assert_in_range(block.frames, 1, 240);
		for (size_t i = 0; i < block.frames; i++) {
			double expected = wav_bytes_sample(decoded.frames++);

			require(isfinite(block.mic[i]) && isfinite(block.tach[i]));
			decoded.error += square(block.mic[i] - expected);
			decoded.error += square(block.tach[i] + expected);
		}
	}
	assert_ok(result, err);
	decoded.error = sqrt(decoded.error / (2 * (double)decoded.frames));
	assert_int_equal(recording_read(recording, &block, &err), 0);
	if (recording_warning(recording))
		error_write(&decoded.warning, "%s", recording_warning(recording));
	recording_close(recording);
	return decoded;
}

static const char *encode(int format, int rate)
{
	const char *path = scratch_path("encoded");
	SNDFILE *file = sf_open(path, SFM_WRITE,
				&(SF_INFO){ .samplerate = rate, .channels = 2, .format = format });

	require(file);
	assert_int_equal(sf_writef_float(file, samples[0], FRAMES), FRAMES);
	sf_close(file);
	return path;
}

static int make_samples(void **state)
{
	(void)state;
	for (size_t i = 0; i < FRAMES; i++) {
		samples[i][0] = wav_bytes_sample(i);
		samples[i][1] = -samples[i][0];
	}
	return 0;
}

static void every_format_gives_the_same_sound(void **state)
{
	static const struct {
		int format;
		double error;
	} cases[] = {
		{ SF_FORMAT_WAV | SF_FORMAT_PCM_U8, 0.02 },
		{ SF_FORMAT_WAV | SF_FORMAT_PCM_16, 1e-4 },
		{ SF_FORMAT_WAV | SF_FORMAT_PCM_16 | SF_ENDIAN_BIG, 1e-4 },
		{ SF_FORMAT_WAVEX | SF_FORMAT_PCM_24, 1e-6 },
		{ SF_FORMAT_WAV | SF_FORMAT_PCM_32, 1e-6 },
		{ SF_FORMAT_WAVEX | SF_FORMAT_FLOAT, 0 },
		{ SF_FORMAT_WAV | SF_FORMAT_DOUBLE, 0 },
		{ SF_FORMAT_WAV | SF_FORMAT_ULAW, 0.02 },
		{ SF_FORMAT_RF64 | SF_FORMAT_PCM_24, 1e-6 },
		{ SF_FORMAT_W64 | SF_FORMAT_PCM_16, 1e-4 },
		{ SF_FORMAT_FLAC | SF_FORMAT_PCM_24, 1e-6 },
		{ SF_FORMAT_OGG | SF_FORMAT_VORBIS, 0.03 },
		{ SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III, 0.03 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct decoded decoded = decode(encode(cases[i].format, 48000));

		assert_int_equal(decoded.frames, FRAMES);
		assert_near(decoded.error, 0, cases[i].error);
		assert_string_equal(decoded.warning.text, "");
	}
}

static void a_wav_with_wrong_sizes_is_read_to_its_end(void **state)
{
	const uint32_t sizes[] = { 0, 4000, 4001, DATA_BYTES + 4000, 0x7fffffff, 0xffffffff };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t size = wav_bytes_make(bytes, 48000, sizes[i], FRAMES);
		struct decoded decoded = decode(scratch_bytes("cut.wav", bytes, size - 1));

		assert_int_equal(decoded.frames, FRAMES - 1);
		assert_near(decoded.error, 0, 0);
		assert_mentions(decoded.warning.text, "wrong length");
	}
}

static void tags_after_the_sound_are_not_sound(void **state)
{
	static const unsigned char tag[] = "LIST\4\0\0\0INFO";
	size_t size = wav_bytes_make(bytes, 48000, DATA_BYTES, FRAMES);

	(void)state;
	memcpy(bytes + size, tag, sizeof(tag));
	assert_int_equal(decode(scratch_bytes("tagged.wav", bytes, size + sizeof(tag) - 1)).frames,
			 FRAMES);
}

static void a_size_that_wrapped_at_4_gb_is_unwrapped(void **state)
{
	const double data_bytes = 4294967296.0 + DATA_BYTES;
	const char *path =
		scratch_bytes("long.wav", bytes, wav_bytes_make(bytes, 48000, DATA_BYTES, FRAMES));
	struct recording *recording;

	(void)state;
	assert_int_equal(truncate(path, WAV_BYTES_HEADER + (off_t)data_bytes), 0); /* sparse */
	recording = recording_open(path, 1, 0, NULL);
	require(recording);
	assert_within(recording_seconds(recording), data_bytes / 4 / 48000, 1e-12);
	recording_close(recording);
}

static void a_compressed_file_cut_short_is_read_as_far_as_it_goes(void **state)
{
	const int formats[] = { SF_FORMAT_FLAC | SF_FORMAT_PCM_16,
				SF_FORMAT_OGG | SF_FORMAT_VORBIS };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		const char *path = encode(formats[i], 48000);
		struct stat status;

		assert_int_equal(stat(path, &status), 0);
		assert_int_equal(truncate(path, status.st_size * 9 / 10), 0);
		assert_in_range(decode(path).frames, FRAMES / 2, FRAMES - 1);
	}
}

static void a_flac_whose_length_was_never_written_is_read(void **state)
{
	const char *path = encode(SF_FORMAT_FLAC | SF_FORMAT_PCM_16, 48000);
	const unsigned char unknown[20] = { 0 }; /* the count of frames and the checksum */
	int fd = open(path, O_WRONLY);

	(void)state;
	assert_int_equal(pwrite(fd, unknown, sizeof(unknown), 22), sizeof(unknown));
	close(fd);
	assert_int_equal(decode(path).frames, FRAMES);
}

static void an_mp3_without_an_index_is_read_to_its_end(void **state)
{
	struct rng rng = { 1 };
	FILE *file;
	size_t size;

	/* Noise takes many times the bits of the silence after it. */
	for (size_t i = 0; i < FRAMES; i++)
		samples[i][0] = samples[i][1] = i < 9600 ? (float)rng_uniform(&rng, -0.5, 0.5) : 0;
	file = fopen(encode(SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III, 48000), "rb");
	make_samples(state);
	require(file);
	size = fread(bytes, 1, sizeof(bytes), file);
	fclose(file);
	assert_in_range(decode(scratch_bytes("cut.mp3", bytes + 100, size - 100)).frames, FRAMES,
			FRAMES + 2400);
}

static void samples_that_are_not_finite_become_silence(void **state)
{
	struct decoded decoded;

	samples[24000][0] = NAN;
	samples[24001][1] = INFINITY;
	samples[24002][0] = -3e38f;
	decoded = decode(encode(SF_FORMAT_WAV | SF_FORMAT_FLOAT, 48000));
	make_samples(state);
	assert_near(decoded.error, 0, 0.002);
	assert_mentions(decoded.warning.text, "0.50 s");
}

static void refused(const char *path, int mic, int tach, const char *cause)
{
	struct error err;

	assert_null(recording_open(path, mic, tach, &err));
	assert_mentions(err.text, path);
	assert_mentions(err.text, cause);
}

static void what_cannot_be_read_is_refused_with_its_cause(void **state)
{
	const char *good = scratch_bytes("good.wav", bytes, wav_bytes_make(bytes, 48000, 400, 100));

	(void)state;
	refused(good, 3, 0, "no channel 3 for the microphone");
	refused(good, 0, 0, "no channel 0");
	refused(good, 1, 3, "no channel 3 for the tach");
	refused(good, 2, 2, "both on channel 2");
	refused(scratch_bytes("header.wav", bytes, WAV_BYTES_HEADER), 1, 0, "no sound");
	refused(scratch_bytes("half.wav", bytes, 30), 1, 0, "inside its WAV header");
	refused(scratch_text("empty.wav", ""), 1, 0, "empty");
	refused(scratch_text("text.wav", "a shopping list, not a sound\n"), 1, 0,
		"not a sound file");
	refused(scratch_path("absent.wav"), 1, 0, "No such file");
	refused(scratch_path("."), 1, 0, "folder");
	refused(encode(SF_FORMAT_WAV | SF_FORMAT_PCM_16, 4000), 1, 0, "4000 Hz");
	refused(encode(SF_FORMAT_FLAC | SF_FORMAT_PCM_16, 384000), 1, 0, "384000 Hz");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_format_gives_the_same_sound),
		cmocka_unit_test(a_wav_with_wrong_sizes_is_read_to_its_end),
		cmocka_unit_test(tags_after_the_sound_are_not_sound),
		cmocka_unit_test(a_size_that_wrapped_at_4_gb_is_unwrapped),
		cmocka_unit_test(a_compressed_file_cut_short_is_read_as_far_as_it_goes),
		cmocka_unit_test(a_flac_whose_length_was_never_written_is_read),
		cmocka_unit_test(an_mp3_without_an_index_is_read_to_its_end),
		cmocka_unit_test(samples_that_are_not_finite_become_silence),
		cmocka_unit_test(what_cannot_be_read_is_refused_with_its_cause),
	};

	return cmocka_run_group_tests(tests, make_samples, NULL);
}
