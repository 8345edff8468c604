# Fitting the detector.
#
#   make fit                      writes daemon/detect/weights.h anew from seeded random cuts
#   make fit FIT_CUTS=FOLDER      keeps the simulated cuts there, for the next time

FIT_BUILD := $(BUILD)/fit
# Each of these is the first of FIT_SEEDS_EACH seeds. The studies report on seeds from 1000000.
FIT_FIRST_SEEDS ?= 0 5500
FIT_SEEDS_EACH ?= 5500
FIT_IDLE_SEEDS ?= 20000 21000
FIT_IDLE_EACH ?= 450
FIT_QUIET_SEEDS ?= 30000 31000
FIT_QUIET_EACH ?= 800
FIT_PREFIXES := $(addprefix $(FIT_BUILD)/from-,$(FIT_FIRST_SEEDS)) \
	$(addprefix $(FIT_BUILD)/idle-,$(FIT_IDLE_SEEDS)) \
	$(addprefix $(FIT_BUILD)/quiet-,$(FIT_QUIET_SEEDS))

.PHONY: fit run-fit

fit:
	@packaging/install-packages build test
	@$(MAKE) run-fit

# The exporter is built without the classifier, whose weights may no longer suit the features.
$(FIT_BUILD)/libevidence.a: $(call objects,$(call sources,tests/support) \
	$(filter-out daemon/detect/classifier.c daemon/chatter%,$(LIBRARY_SOURCES)))

$(FIT_BUILD)/export_features: $(BUILD)/obj/tests/fit/export_features.o $(FIT_BUILD)/libevidence.a
	$(Q)$(LINK)

$(FIT_BUILD)/from-%.chatter: $(FIT_BUILD)/export_features
	$< $(basename $@) $* $(FIT_SEEDS_EACH) $(FIT_CUTS)

$(FIT_BUILD)/idle-%.chatter: $(FIT_BUILD)/export_features
	$< $(basename $@) $* $(FIT_IDLE_EACH) --idle

$(FIT_BUILD)/quiet-%.chatter: $(FIT_BUILD)/export_features
	$< $(basename $@) $* $(FIT_QUIET_EACH) --quiet

# One thread adds its sums in one order, so the weights come out the same each time.
run-fit: $(addsuffix .chatter,$(FIT_PREFIXES))
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -B tests/fit/fit.py daemon/detect/weights.h $(FIT_PREFIXES)
