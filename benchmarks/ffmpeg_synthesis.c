/* FFmpeg's synthesis banks as peers: argv[1] is "dts" or "mpeg". It reads float32 subband frames from the file argv[2],
 * writes their audio to argv[3] so that it can be checked, and then answers each line of input with the seconds that
 * one pass takes. The functions are internal to libavcodec, so it links against the static library. */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

extern float ff_mpa_synth_window_float[], ff_dca_fir_32bands_nonperfect[];
void ff_mpadsp_init(void *dsp);
void ff_mpa_synth_init_float(void);
void ff_mpa_synth_filter_float(void *dsp, float *ring, int *position, float *window, int *dither, float *audio,
                               ptrdiff_t step, float *frame);
typedef void DtsFilter(void *imdct, float *ring, int *position, float *overlap, const float *window, float *audio,
                       float *frame, float scale);
void ff_synth_filter_init(DtsFilter **filters);
int ff_mdct_init(void *imdct, int bits, int inverse, double scale);

#define BANDS 32
#define MOST_SAMPLES (1 << 20)
#define CACHED_SAMPLES 4096

static struct {
    _Alignas(64) float ring[2048], overlap[64], frames[MOST_SAMPLES], audio[MOST_SAMPLES];
    void *dsp[64], *imdct[512];
    DtsFilter *filters[8];
    int position, dither, dts;
} bank;

/* With a small `mask`, the samples stay in the first cache, which is the peer's best case. */
static double timed_pass(size_t samples, size_t mask) {
    struct timespec from, to;
    clock_gettime(CLOCK_MONOTONIC, &from);
    for (size_t at = 0; at < samples; at += BANDS) {
        float *audio = bank.audio + (at & mask), *frame = bank.frames + (at & mask);
        if (bank.dts)
            bank.filters[0](bank.imdct, bank.ring, &bank.position, bank.overlap, ff_dca_fir_32bands_nonperfect, audio,
                            frame, 1);
        else
            ff_mpa_synth_filter_float(bank.dsp, bank.ring, &bank.position, ff_mpa_synth_window_float, &bank.dither,
                                      audio, 1, frame);
    }
    clock_gettime(CLOCK_MONOTONIC, &to);
    return (double)(to.tv_sec - from.tv_sec) + (double)(to.tv_nsec - from.tv_nsec) / 1e9;
}

int main(int count, char **arguments) {
    FILE *input = count == 4 ? fopen(arguments[2], "rb") : NULL, *output = input ? fopen(arguments[3], "wb") : NULL;
    if (!output) return EXIT_FAILURE;
    size_t samples = fread(bank.frames, sizeof(float), MOST_SAMPLES, input);
    bank.dts = !strcmp(arguments[1], "dts");
    ff_mpadsp_init(bank.dsp);
    ff_mpa_synth_init_float();
    ff_synth_filter_init(bank.filters);
    ff_mdct_init(bank.imdct, 6, 1, 1.0);
    timed_pass(samples, MOST_SAMPLES - 1);
    fwrite(bank.audio, sizeof(float), samples, output);
    fclose(output);
    for (int request; (request = getchar()) != EOF; fflush(stdout))
        if (request == '\n') printf("%.9f\n", timed_pass(samples, CACHED_SAMPLES - 1));
    return EXIT_SUCCESS;
}
