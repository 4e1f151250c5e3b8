"""Reproduces an MRT Explorer analysis. Run: python reproduce.py [DATA_FILE]"""

import sys

import si_core as si

SETTINGS = {'format': 'mrt-explorer-settings',
 'version': 1,
 'trial': {'roles': {'id': 'id',
                     'outcome': 'steps',
                     'treatment': 'sent',
                     'probability': 'p',
                     'time': 't',
                     'availability': 'free',
                     'treated': [],
                     'available': []},
           'reading': {'sheet': None,
                       'encoding': None,
                       'separator': None,
                       'header_row': None,
                       'decimal': None,
                       'date_order': None},
           'preparation': {'missing': {'sleep': [-99.0]},
                           'log': {'steps': 0.5, 'before': 1.0},
                           'categories': ['weekend'],
                           'reference': {'place': 'work'},
                           'pool': {'place': 30},
                           'fill': ['sleep'],
                           'filters': ['t >= 2'],
                           'drop_repeats': False,
                           'previous_treatment': True,
                           'previous_outcome': True,
                           'recent_treatments': 3,
                           'time_in_study': True,
                           'keep': []},
           'groups': {'baseline': ['mood', 'place', 'weekend', 'age', 'sleep',
                                   'log_before', 'time_in_study', 'previous_treatment',
                                   'previous_outcome', 'recent_treatments'],
                      'phase': None,
                      'by_phase': ['mood'],
                      'demographic': ['age'],
                      'behavioural': ['sleep'],
                      'custom': ['mood:weekend']},
           'labels': {'time_in_study': 'time in study',
                      'previous_treatment': 'treatment at the previous decision point',
                      'previous_outcome': 'outcome at the previous decision point',
                      'recent_treatments': 'recent treatments',
                      'sleep_filled': 'sleep filled in',
                      'log_before': 'log(before + 1)',
                      'study_third': 'third of the study'},
           'units': {'recent_treatments': 'treatment'},
           'synthetic': False},
 'analysis': {'moderators': 'extended',
              'controls': None,
              'always': [],
              'tau': 0.8,
              'lam': 0.8,
              'level': 0.9,
              'seed': 5,
              'fold_seed': 1,
              'methods': ['selective', 'splitting', 'naive'],
              'preset': 'default',
              'randomizer': 'isotropic',
              'penalty': 'lasso',
              'gamma': None,
              'loss': 'wcls',
              'learner': 'linear'}}

settings = si.Settings.from_dict(SETTINGS)
source = sys.argv[1] if len(sys.argv) > 1 else 'ward.csv'
trial = si.read_trial(source, settings=settings)
if trial.data_hash != 'beda3b16544d358b4235a73975e153900f6998056c0550d23b26a6affd2502d1':
    raise SystemExit("These are not the data that were analysed.")

result = si.analyze(trial, **settings.analysis)
print(result)

# Sensitivity checks: they describe this result, and are not further chances.
options = {**settings.analysis, "methods": ["selective", "splitting"]}
seeds = si.stability(trial, draws=4, **options)
print("\nOver seeds", seeds, sep="\n")
options["methods"] = ["selective"]
folds = si.stability(trial, draws=2, vary="folds", **options)
print("\nOver folds", folds, sep="\n")
del options["tau"], options["lam"]
grid = si.sweep(trial, **options)
print("\nOver tau and lam", grid.table.to_string(), sep="\n")
