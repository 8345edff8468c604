#include "acquisition/audio/pcm.h"

#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"

/* Some programs write floats on the scale of 32-bit integers. Anything larger is damage. */
#define SAMPLE_MAX 1e10f

struct pcm_decoder {
	SNDFILE *file;
	struct pcm_format format;
	struct pcm_channels use;
	const unsigned char *bytes; /* what libsndfile reads next */
	size_t byte_count;
	float samples[];
};

static int check_channel(const char *sensor, int channel, int channels, struct error *err)
{
	if (channel >= 1 && channel <= channels)
		return 0;
	return fail(err, "there is no channel %d for the %s: the sound has %d channel%s", channel,
		    sensor, channels, channels == 1 ? "" : "s");
}

int pcm_check(const struct pcm_format *format, struct pcm_channels use, struct error *err)
{
	if (format->sample_rate < SAMPLE_RATE_MIN || format->sample_rate > SAMPLE_RATE_MAX)
		return fail(err, "the sample rate is %d Hz; use one from %d to %d Hz",
			    format->sample_rate, SAMPLE_RATE_MIN, SAMPLE_RATE_MAX);
	if (format->channels > PCM_CHANNELS_MAX)
		return fail(err, "the sound has %d channels; use at most %d", format->channels,
			    PCM_CHANNELS_MAX);
	if (check_channel("microphone", use.mic, format->channels, err))
		return -1;
	if (use.tach && check_channel("tach", use.tach, format->channels, err))
		return -1;
	if (use.tach == use.mic)
		return fail(err,
			    "the microphone and the tach are both on channel %d; give each its own",
			    use.mic);
	return 0;
}

size_t pcm_block_frames(const struct pcm_format *format)
{
	return (size_t)lround(format->sample_rate * BLOCK_SECONDS);
}

static size_t sample_bytes(int encoding)
{
	switch (encoding) {
	case SF_FORMAT_PCM_U8:
	case SF_FORMAT_ALAW:
	case SF_FORMAT_ULAW:
		return 1;
	case SF_FORMAT_PCM_16:
		return 2;
	case SF_FORMAT_PCM_24:
		return 3;
	case SF_FORMAT_PCM_32:
	case SF_FORMAT_FLOAT:
		return 4;
	case SF_FORMAT_DOUBLE:
		return 8;
	default:
		return 0;
	}
}

size_t pcm_frame_bytes(const struct pcm_format *format)
{
	return sample_bytes(format->encoding) * (size_t)format->channels;
}

static size_t copy_channel(const float *from, size_t frames, size_t stride, float *to)
{
	size_t unusable = 0;

	for (size_t i = 0; i < frames; i++) {
		to[i] = from[i * stride];
		if (!(fabsf(to[i]) <= SAMPLE_MAX)) {
			to[i] = 0;
			unusable++;
		}
	}
	return unusable;
}

size_t pcm_split(const float *samples, size_t frames, int channels, struct pcm_channels use,
		 struct block *block)
{
	size_t unusable = copy_channel(samples + use.mic - 1, frames, (size_t)channels, block->mic);

	if (use.tach)
		unusable +=
			copy_channel(samples + use.tach - 1, frames, (size_t)channels, block->tach);
	else
		memset(block->tach, 0, frames * sizeof(*block->tach));
	block->frames = frames;
	block->gap = false;
	block->edge_count = 0;
	return unusable;
}

/* libsndfile sees a headerless file without an end, of which each call brings the next part. */

static sf_count_t endless_length(void *context)
{
	(void)context;
	return SF_COUNT_MAX / 2;
}

static sf_count_t endless_seek(sf_count_t offset, int whence, void *context)
{
	(void)whence;
	(void)context;
	return offset;
}

static sf_count_t endless_tell(void *context)
{
	(void)context;
	return 0;
}

static sf_count_t endless_read(void *to, sf_count_t wanted, void *context)
{
	struct pcm_decoder *decoder = context;
	size_t count = (size_t)wanted < decoder->byte_count ? (size_t)wanted : decoder->byte_count;

	if (count) {
		memcpy(to, decoder->bytes, count);
		decoder->bytes += count;
		decoder->byte_count -= count;
	}
	return (sf_count_t)count;
}

struct pcm_decoder *pcm_decoder_create(const struct pcm_format *format, struct pcm_channels use,
				       struct error *err)
{
	SF_VIRTUAL_IO io = { endless_length, endless_seek, endless_read, NULL, endless_tell };
	SF_INFO info = { .samplerate = format->sample_rate,
			 .channels = format->channels,
			 .format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | format->encoding };
	struct pcm_decoder *decoder;

	if (pcm_check(format, use, err))
		return NULL;
	decoder = allocate(1,
			   sizeof(*decoder) + pcm_block_frames(format) * (size_t)format->channels *
						      sizeof(float),
			   err);
	if (!decoder)
		return NULL;
	decoder->format = *format;
	decoder->use = use;
	decoder->file = sf_open_virtual(&io, SFM_READ, &info, decoder);
	if (!decoder->file) {
		error_write(err, "cannot decode the samples: %s", sf_strerror(NULL));
		free(decoder);
		return NULL;
	}
	return decoder;
}

void pcm_decoder_destroy(struct pcm_decoder *decoder)
{
	if (!decoder)
		return;
	sf_close(decoder->file);
	free(decoder);
}

size_t pcm_decode(struct pcm_decoder *decoder, const void *bytes, size_t frames,
		  struct block *block)
{
	decoder->bytes = bytes;
	decoder->byte_count = frames * pcm_frame_bytes(&decoder->format);
	frames = (size_t)sf_readf_float(decoder->file, decoder->samples, (sf_count_t)frames);
	return pcm_split(decoder->samples, frames, decoder->format.channels, decoder->use, block);
}
