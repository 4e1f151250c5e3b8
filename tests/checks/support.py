from si_core.project.report_numbers import gather
from si_core.report.exports import tables_of


def exported_tables(project):
    return tables_of(gather(project))
