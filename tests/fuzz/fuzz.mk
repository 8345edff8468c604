# Fuzzing. Each fuzz_NAME.c here is a libFuzzer target, and seeds.py makes its first inputs.
#
#   make fuzz [FUZZ=NAME] [FUZZ_SECONDS=N]   goes on from the corpus that earlier runs left
#   make fuzz-short                          the same runs every time, from the seeds alone

FUZZ ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(sort $(wildcard tests/fuzz/fuzz_*.c)))
FUZZ_SECONDS ?= 30
FUZZ_CC ?= clang
FUZZ_BUILD := build/fuzz
FUZZ_CFLAGS := -O1 -gline-tables-only -pthread -fsanitize=address,undefined -fno-sanitize-recover=all

# Only the parsers are built again. The numerics behind them come from the ordinary library.
FUZZ_SOURCES := $(filter config/% ipc/% rcsa/base/error.c rcsa/response/frf.c rcsa/modal/hammer.c rcsa/modal/hit.c \
	$(addprefix acquisition/audio/,mp3.c pcm.c recording.c stream.c wav.c) \
	$(addprefix daemon/chatterctl/,args.c values.c history/calendar.c mill/program_flags.c) \
	daemon/simulator/program.c \
	$(addprefix rcsa/fluted/,catalogue.c mapping.c outline.c),$(LIBRARY_SOURCES))
fuzz_objects = $(patsubst %.c,$(FUZZ_BUILD)/obj/%.o,$(1))

# Fewer for the targets that take milliseconds an input.
FUZZ_RUNS = $(if $(filter record recording stream tap tool,$*),1500,10000)

# An input that fails is kept as build/fuzz/NAME-crash-HASH; give it to build/fuzz/fuzz_NAME.
FUZZ_RUN = $< -dict=$(FUZZ_BUILD)/seeds/words -max_len=8192 -timeout=60 \
	-artifact_prefix=$(FUZZ_BUILD)/$*- $(1) $(FUZZ_BUILD)/seeds/$* >$<.log 2>&1 && \
	echo "fuzz_$*: $$(tail -n 1 $<.log)" || { grep -v "^\#[0-9]*\s" $<.log; exit 1; }

.PHONY: fuzz fuzz-short run-fuzz run-fuzz-short

fuzz fuzz-short:
	@packaging/install-packages build test fuzz
	@$(MAKE) run-$@

run-fuzz: $(addprefix fuzz-long/,$(FUZZ))
run-fuzz-short: $(addprefix fuzz-short/,$(FUZZ))

fuzz-long/%: $(FUZZ_BUILD)/fuzz_% $(FUZZ_BUILD)/seeds/words
	@mkdir -p $(FUZZ_BUILD)/corpus/$*
	@$(call FUZZ_RUN,-max_total_time=$(FUZZ_SECONDS) $(FUZZ_BUILD)/corpus/$*)

# Addresses reach the mutator through compared pointers, so a repeatable run needs them fixed.
fuzz-short/%: $(FUZZ_BUILD)/fuzz_% $(FUZZ_BUILD)/seeds/words
	@corpus=$$(mktemp -d) && trap 'rm -rf $$corpus' EXIT && \
		setarch -R $(call FUZZ_RUN,-seed=1 -runs=$(FUZZ_RUNS) -reload=0 $$corpus)

$(FUZZ_BUILD)/seeds/words: tests/fuzz/seeds.py tests/system/test_import.py $(FUZZ_SOURCES) \
		$(wildcard config/examples/tools/*.ini)
	$(Q)rm -rf $(@D) && PYTHONPATH=tests/system $(PYTHON) -B $< $(@D)

$(FUZZ_BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(Q)$(FUZZ_CC) $(DEFINES) $(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(FUZZ_BUILD)/libparsers.a: $(call fuzz_objects,$(FUZZ_SOURCES) tests/fuzz/fuzz.c)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

$(FUZZ_BUILD)/fuzz_%: $(FUZZ_BUILD)/obj/tests/fuzz/fuzz_%.o $(FUZZ_BUILD)/libparsers.a \
		$(BUILD)/libchatterd.a
	$(Q)$(FUZZ_CC) $(FUZZ_CFLAGS) -fsanitize=fuzzer -Wl,--wrap=text_load,--as-needed -o $@ \
		-Wl,--start-group $^ -Wl,--end-group $(PACKAGE_LIBS) -lm

-include $(patsubst %.o,%.d,$(call fuzz_objects,$(FUZZ_SOURCES) $(wildcard tests/fuzz/*.c)))
