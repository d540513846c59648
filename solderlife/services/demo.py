"""The whole loop on the published examples."""

from solderlife import examples
from solderlife.readers.files import File
from solderlife.services.calibration import recalibration
from solderlife.services.calibration.results import Recalibration
from solderlife.services.importing import campaigns
from solderlife.services.prediction import errors
from solderlife.services.prediction.results import Errors
from solderlife.services.qualification import qualifying
from solderlife.services.qualification.results import Qualification
from solderlife.services.selection import Selection
from solderlife.services.store import setup
from solderlife.services.store.access import Access


class Demo(Errors):
    archive: str
    recalibration: list[Recalibration]
    qualification: Qualification  # By analysis, on two typical lives: too little for a pass.
    qualification_by_test: Qualification


def run_demo(access: Access) -> Demo:
    """Each step stores nothing when its result is already there, so running it again does no harm."""
    setup.init(access)
    for name in examples.NAMES:
        access.progress(f"Importing {name}, and predicting its tests")
        campaigns.import_example(access, name)
    decisions = [each for model in ("chen", "braz") for each in recalibration.recalibrate(access, model)]
    return {
        "archive": access.label,
        **errors.errors(access, selection=Selection(include_synthetic=True)),
        "recalibration": decisions,
        "qualification": qualifying.qualify(access, File.read(examples.BY_ANALYSIS)),
        "qualification_by_test": qualifying.qualify(access, File.read(examples.BY_TEST)),
    }
