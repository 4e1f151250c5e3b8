"""Reproduces an MRT Explorer analysis. Run: python reproduce.py [DATA_FILE]"""


import si_core as si

SETTINGS = {'format': 'mrt-explorer-settings',
 'version': 1,
 'trial': {'roles': {'id': 'ParticipantIdentifier',
                     'outcome': 'Value_tran',
                     'treatment': 'Notification_c',
                     'probability': None,
                     'time': 'TimeEnrolled_days',
                     'availability': None,
                     'treated': [],
                     'available': []},
           'reading': {'sheet': None,
                       'encoding': None,
                       'separator': None,
                       'header_row': None,
                       'decimal': None,
                       'date_order': None},
           'preparation': {'missing': {},
                           'log': {},
                           'categories': [],
                           'reference': {},
                           'pool': {},
                           'fill': [],
                           'filters': [],
                           'drop_repeats': False,
                           'previous_treatment': False,
                           'previous_outcome': False,
                           'recent_treatments': 0,
                           'time_in_study': False,
                           'keep': []},
           'groups': {'baseline': ['Value_30min_before', 'Value_30min_before_tran',
                                   'Baseline_steps', 'IsWeekend', 'IsIndoor',
                                   'IsLossFramed', 'IsSnow', 'IsActivity',
                                   'AgeEnrollment_years', 'ExerciseTimeAgg_min',
                                   'WalkDistanceAgg_m', 'StepsAgg_priorweek',
                                   'Value_tran_sd_week', 'Value_tran_sd_priorweek',
                                   'Distance_m_0', 'Phases=1:TimeEnrolled_days',
                                   'Phases=2:TimeEnrolled_days',
                                   'Phases=3:TimeEnrolled_days', 'NotificationType',
                                   'Gender', 'Race'],
                      'phase': 'Phases',
                      'by_phase': ['Value_30min_before', 'Baseline_steps',
                                   'ExerciseTimeAgg_min', 'WalkDistanceAgg_m',
                                   'StepsAgg_priorweek', 'Distance_m_0',
                                   'Value_30min_before_tran', 'IsSnow', 'IsWeekend',
                                   'IsActivity', 'Value_tran_sd_week'],
                      'demographic': ['AgeEnrollment_years', 'Gender', 'Race=Caucasian',
                                      'IsWeekend', 'IsIndoor', 'IsSnow'],
                      'behavioural': ['Value_30min_before', 'Baseline_steps',
                                      'ExerciseTimeAgg_min', 'WalkDistanceAgg_m',
                                      'StepsAgg_priorweek', 'Distance_m_0'],
                      'custom': []},
           'labels': {'Value_tran': 'log steps',
                      'TimeEnrolled_days': 'days enrolled',
                      'Phases': 'phase',
                      'Value_30min_before': 'steps in the 30 minutes before',
                      'Value_30min_before_tran': 'log steps in the 30 minutes before',
                      'Baseline_steps': 'steps at baseline',
                      'IsWeekend': 'weekend',
                      'IsIndoor': 'indoors',
                      'IsLossFramed': 'loss-framed message',
                      'IsSnow': 'snow',
                      'IsActivity': 'activity message',
                      'AgeEnrollment_years': 'age',
                      'ExerciseTimeAgg_min': 'exercise time',
                      'WalkDistanceAgg_m': 'walking distance',
                      'StepsAgg_priorweek': 'steps in the prior week',
                      'Value_tran_sd_week': 'step variability this week',
                      'Value_tran_sd_priorweek': 'step variability in the prior week',
                      'Distance_m_0': 'six-minute walk at baseline',
                      'NotificationType': 'notification type',
                      'Gender': 'gender',
                      'Race': 'race'},
           'units': {'TimeEnrolled_days': 'day',
                     'Value_30min_before': 'step',
                     'Baseline_steps': 'step',
                     'AgeEnrollment_years': 'year',
                     'ExerciseTimeAgg_min': 'minute',
                     'WalkDistanceAgg_m': 'metre',
                     'StepsAgg_priorweek': 'step',
                     'Distance_m_0': 'metre'},
           'synthetic': True},
 'analysis': {'moderators': 'phase',
              'controls': None,
              'always': [],
              'tau': 0.5,
              'lam': 1.5,
              'level': 0.9,
              'seed': 1,
              'fold_seed': 0,
              'methods': ['selective', 'splitting', 'naive'],
              'preset': 'default',
              'randomizer': 'isotropic',
              'penalty': 'lasso',
              'gamma': None,
              'loss': 'wcls',
              'learner': 'linear'}}

settings = si.Settings.from_dict(SETTINGS)
trial = si.demo_trial(name='demo', settings=settings)
if trial.data_hash != '90279624be76a5ce242b81a616907b27bfa0cac89a23bf052982cf2a9e672b2b':
    raise SystemExit("These are not the data that were analysed.")

result = si.analyze(trial, **settings.analysis)
print(result)

# Sensitivity checks: they describe this result, and are not further chances.
options = {**settings.analysis, "methods": ["selective", "splitting"]}
seeds = si.stability(trial, draws=2, **options)
print("\nOver seeds", seeds, sep="\n")
options["methods"] = ["selective"]
del options["tau"], options["lam"]
grid = si.sweep(trial, **options)
print("\nOver tau and lam", grid.table.to_string(), sep="\n")
