/* The source on a FIFO and on a recording. The test is the writer, so nothing depends on timing. */
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acquisition/audio/source.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"
#include "tests/support/wav_bytes.h"

#define FRAMES ((size_t)1000)

static unsigned char bytes[WAV_BYTES_HEADER + FRAMES * WAV_BYTES_FRAME];
static struct source_config config;
static struct source *source;
static struct block block;
static struct error err;

static int open_fifo(void **state)
{
	(void)state;
	config = (struct source_config){ .file = scratch_path("fifo"),
					 .mic_channel = 1,
					 .tach = TACH_AUDIO,
					 .tach_channel = 2,
					 .stall_seconds = 0.002,
					 .cancel_fd = eventfd(0, 0) };
	if (mkfifo(config.file, 0600))
		return -1;
	source = source_open(&config, &err);
	return source ? 0 : -1;
}

static int close_fifo(void **state)
{
	(void)state;
	source_close(source);
	unlink(config.file);
	return close(config.cancel_fd);
}

static int connect_writer(void)
{
	int fd = open(config.file, O_WRONLY | O_NONBLOCK);

	require(fd >= 0);
	return fd;
}

static void send(int fd, const void *from, size_t size)
{
	assert_int_equal(write(fd, from, size), size);
}

static void expect(enum source_status status)
{
	assert_int_equal(source_read(source, &block, &err), status);
}

static void expect_frames(size_t first, size_t end, bool gap)
{
	for (size_t at = first; at < end; at += block.frames) {
		expect(SOURCE_BLOCK);
		assert_in_range(block.frames, 1, end - at);
		assert_int_equal(block.gap, gap && at == first);
		wav_bytes_check(&block, at);
	}
}

static void it_can_wait_only_once_the_fifo_is_empty(void **state)
{
	int fd = connect_writer();

	(void)state;
	send(fd, bytes, wav_bytes_make(bytes, 48000, 0xffffffff, FRAMES));
	for (size_t at = 0; at < FRAMES; at += block.frames) {
		assert_false(source_can_wait(source));
		expect(SOURCE_BLOCK);
		if (FRAMES - at < 2 * block.frames)
			break;
	}
	assert_true(source_can_wait(source));
	close(fd);
}

static void a_late_writer_is_read_whatever_size_it_declares(void **state)
{
	const uint32_t sizes[] = { 0, 960, FRAMES * WAV_BYTES_FRAME, 0x7fffffff, 0xffffffff };

	(void)state;
	assert_int_equal(source_kind(source), SOURCE_STREAM);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		int fd;

		expect(SOURCE_STALLED);
		fd = connect_writer();
		expect(SOURCE_STALLED);
		send(fd, bytes, wav_bytes_make(bytes, 48000, sizes[i], FRAMES));
		expect_frames(0, FRAMES, i > 0);
		expect(SOURCE_STALLED);
		close(fd);
		expect(SOURCE_END);
	}
}

static void each_frame_is_handed_on_as_its_last_byte_arrives(void **state)
{
	size_t size = wav_bytes_make(bytes, 44100, 0xffffffff, 10), received = 0;
	int fd = connect_writer();

	(void)state;
	for (size_t sent = 1; sent <= size; sent++) {
		send(fd, bytes + sent - 1, 1);
		if (sent == WAV_BYTES_HEADER + (received + 1) * WAV_BYTES_FRAME) {
			expect_frames(received, received + 1, false);
			received++;
		} else {
			expect(SOURCE_STALLED);
		}
	}
	assert_near(source_sample_rate(source), 44100, 0);
	close(fd);
}

static void a_writer_that_follows_at_once_is_told_by_its_header(void **state)
{
	int fd = connect_writer();

	(void)state;
	for (size_t cut = 0; cut < 24; cut++) {
		send(fd, bytes, wav_bytes_make(bytes, 48000, 0, 245) - cut); /* killed mid-frame */
		send(fd, bytes, wav_bytes_make(bytes, 16000, 0, FRAMES));
		expect_frames(0, 245 - (cut + 3) / 4, cut > 0);
		assert_near(source_sample_rate(source), 48000, 0);
		expect_frames(0, FRAMES, true);
		assert_near(source_sample_rate(source), 16000, 0);
	}
	close(fd);
}

static void the_tags_of_a_whole_file_are_not_sound(void **state)
{
	size_t size = wav_bytes_make(bytes, 48000, FRAMES * WAV_BYTES_FRAME, FRAMES);
	int fd = connect_writer();

	(void)state;
	for (int i = 0; i < 2; i++) {
		send(fd, bytes, size);
		send(fd, "LIST\20\0\0\0INFOISFT\4\0\0\0saw", 24);
	}
	close(fd);
	expect_frames(0, FRAMES, false);
	expect_frames(0, FRAMES, true);
	expect(SOURCE_END);
}

static void a_fifo_that_is_made_again_is_followed(void **state)
{
	int fd;

	(void)state;
	assert_int_equal(unlink(config.file), 0);
	expect(SOURCE_LOST);
	assert_int_equal(mkfifo(config.file, 0600), 0);
	expect(SOURCE_STALLED);
	fd = connect_writer();
	send(fd, bytes, wav_bytes_make(bytes, 48000, 0, FRAMES));
	close(fd);
	expect_frames(0, FRAMES, false);
}

static void a_stream_that_is_no_wav_is_refused(void **state)
{
	int fd = connect_writer();

	(void)state;
	send(fd, "fLaC and then some more", 23);
	expect(SOURCE_LOST);
	assert_mentions(err.text, config.file);
	assert_mentions(err.text, "WAV");
	close(fd);
}

static void reopen(const char *path)
{
	struct source_config patient = config;

	patient.file = path;
	patient.stall_seconds = 1e9;
	source_close(source);
	source = source_open(&patient, &err);
	require(source);
}

static void cancelling_ends_the_wait(void **state)
{
	(void)state;
	reopen(config.file);
	assert_int_equal(eventfd_write(config.cancel_fd, 1), 0);
	expect(SOURCE_CANCELLED);
	expect(SOURCE_CANCELLED);
}

static void a_recording_ends(void **state)
{
	(void)state;
	reopen(scratch_bytes("cut.wav", bytes, wav_bytes_make(bytes, 48000, 0, FRAMES)));
	assert_int_equal(source_kind(source), SOURCE_RECORDING);
	expect_frames(0, FRAMES, false);
	expect(SOURCE_END);
	assert_mentions(source_warning(source), "wrong length");
}

static void what_cannot_be_a_source_is_refused(void **state)
{
	(void)state;
	assert_null(source_open(&(struct source_config){ .file = "/dev/null" }, &err));
	assert_mentions(err.text, "neither a recording nor a FIFO");
	assert_null(source_open(&(struct source_config){ .file = config.file, .tach = TACH_GPIO },
				&err));
	assert_mentions(err.text, "no clock");
	assert_null(source_open(&(struct source_config){ .device = "null",
							 .tach = TACH_GPIO,
							 .gpio_chip = "no-such-chip" },
				&err));
	assert_mentions(err.text, "GPIO chip no-such-chip: not found");
	assert_null(source_open(&(struct source_config){ .device = "null",
							 .tach = TACH_GPIO,
							 .gpio_chip = "/dev/null" },
				&err));
	assert_mentions(err.text, "GPIO chip /dev/null");
}

#define fifo_test(test) cmocka_unit_test_setup_teardown(test, open_fifo, close_fifo)

int main(void)
{
	const struct CMUnitTest tests[] = {
		fifo_test(it_can_wait_only_once_the_fifo_is_empty),
		fifo_test(a_late_writer_is_read_whatever_size_it_declares),
		fifo_test(each_frame_is_handed_on_as_its_last_byte_arrives),
		fifo_test(a_writer_that_follows_at_once_is_told_by_its_header),
		fifo_test(the_tags_of_a_whole_file_are_not_sound),
		fifo_test(a_fifo_that_is_made_again_is_followed),
		fifo_test(a_stream_that_is_no_wav_is_refused),
		fifo_test(cancelling_ends_the_wait),
		fifo_test(a_recording_ends),
		fifo_test(what_cannot_be_a_source_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
