/* Raw hits on two channels of a recording. Both have one gain, which cancels in their ratio. */
#include <sndfile.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "config/tap/hits.h"
#include "config/tap/readers.h"
#include "rcsa/base/units.h"

#define BLOCK_SAMPLES 4096 /* libsndfile allows at most 1024 channels */

bool hits_recognise_sound(const char *bytes, size_t size)
{
	/*
	 * Only lossless formats are taken, because lossy ones change the phase and smear a pulse.
	 */
	static const char *const marks[] = { "RIFF", "RIFX", "RF64", "riff", "fLaC", "caff" };

	for (size_t i = 0; size >= 12 && i < ARRAY_SIZE(marks); i++)
		if (!memcmp(bytes, marks[i], 4))
			return true;
	return size >= 12 && !memcmp(bytes, "FORM", 4) && !memcmp(bytes + 8, "AIF", 3);
}

static int read_channels(struct tap_job *job, SNDFILE *file, const SF_INFO *info, struct hits *hits)
{
	int force = job->options.force_channel, response = job->options.response_channel;
	double block[BLOCK_SAMPLES];
	size_t filled = 0;

	if (!force)
		force = response == 1 ? 2 : 1;
	if (!response)
		response = force == 2 ? 1 : 2;
	if (force < 1 || response < 1 || force > info->channels || response > info->channels ||
	    force == response)
		return tap_fail_advising(
			job, TAP_ADVICE_LAYOUT, 0,
			"it is a recording with %d channel%s, and hits need the hammer on one "
			"and the sensor on another; check --force-channel and "
			"--response-channel",
			info->channels, info->channels == 1 ? "" : "s");
	if (info->channels > 2 && !job->options.response_channel)
		return tap_fail_advising(job, TAP_ADVICE_LAYOUT, 0,
					 "it is a recording with %d channels; choose with "
					 "--force-channel and --response-channel",
					 info->channels);

	struct hammer_record *record = hits_add(job, hits, (size_t)info->frames);

	if (!record)
		return -1;
	for (sf_count_t got;
	     (got = sf_readf_double(file, block, BLOCK_SAMPLES / info->channels)) > 0;)
		for (sf_count_t i = 0; i < got && filled < record->count; i++, filled++) {
			record->force[filled] = block[i * info->channels + force - 1];
			record->response[filled] = block[i * info->channels + response - 1];
		}
	record->count = filled;
	return 0;
}

/* Closes `fd`. */
static int read_sound(struct tap_job *job, int fd)
{
	SF_INFO info = { 0 };
	SNDFILE *file = sf_open_fd(fd, SFM_READ, &info, SF_TRUE);

	if (!file)
		return tap_fail(job, 0,
				"it starts like a recording, but cannot be read as one; save "
				"it again as WAV");

	struct hits hits = { info.samplerate, { 1, .voltage = 1 }, { 1, .voltage = 1 }, 0, NULL };
	int status = read_channels(job, file, &info, &hits) ? -1 : hits_estimate(job, &hits);

	hits_release(&hits);
	sf_close(file);
	return status;
}

int hits_read_sound(struct tap_job *job, const char *bytes, size_t size)
{
	int fd = memfd_create("hits", MFD_CLOEXEC);

	if (fd >= 0 && pwrite(fd, bytes, size, 0) == (ssize_t)size)
		return read_sound(job, fd);
	tap_error(job, 0, "there is no room in memory for the recording; keep only the hits");
	if (fd >= 0)
		close(fd);
	return -1;
}
