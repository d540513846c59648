"""A synthetic campaign with 2 % noise, from raw logs through import, reduction and fit to an angle left out."""

import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.support import oblique_campaign as truth
from tests.support.lab import Lab

LEFT_OUT = [each for each in truth.SPECIMENS if each.angle_deg == 30]
TESTED = [each for each in truth.SPECIMENS if each.angle_deg != 30]


def calibrated(blank_archive, folder, specimens, models):
    lab = Lab(shutil.copy(blank_archive, folder / "solderlife.db"), folder)
    truth.write(folder, specimens, seed=0)
    lab.run("import", "campaign", folder / "oblique.toml")
    for each in specimens:
        lab.run("import", "series", folder / f"{each.name}.csv", "--run", each.name)
    lab.run("reduce", "--campaign", "oblique")
    lab.fits = {model: lab.json("fit", model, "--campaign", "oblique") for model in models}
    return lab


@pytest.fixture(scope="module")
def campaign(blank_archive, tmp_path_factory):
    return calibrated(blank_archive, tmp_path_factory.mktemp("oblique"), TESTED, ("phi-lbga", "phi-lcm", "endochronic"))


def predicted(lab, model, **inputs):
    settings = [part for name, value in inputs.items() for part in ("--set", f"{name}={value}")]
    chosen = ["--calibration", lab.fits[model]["id"], "--design", "synthetic BGA"]
    return lab.json("predict", model, *settings, *chosen, "--no-save")["outputs"]


def test_life_from_displacement_at_the_left_out_angle(campaign):
    for each in LEFT_OUT:
        found = predicted(campaign, "phi-lbga", angle_deg=30, displacement_amplitude_um=each.amplitude_um)
        assert found["life_cycles"] == pytest.approx(each.life, rel=0.10)


def test_life_by_way_of_the_loops_at_the_left_out_angle(campaign):
    for each in LEFT_OUT:
        load = {"displacement_amplitude_um": each.amplitude_um, "grip_stiffness_n_per_um": truth.GRIP_N_PER_UM}
        strain = predicted(campaign, "endochronic", angle_deg=30, **load)["inelastic_strain_amplitude"]
        life = predicted(campaign, "phi-lcm", angle_deg=30, inelastic_strain_amplitude=strain)["life_cycles"]
        assert life == pytest.approx(each.life, rel=0.10)


def test_lees_own_form_of_eq_16_on_a_rig_that_follows_it(blank_archive, tmp_path):
    def on_the_law(angle, strain):
        """Each test gets the grip that puts it on d = 230·(1 − 0.2ψ + 0.06ψ²)·e^0.65."""
        psi = math.radians(90 - angle)
        rigid = truth.Specimen(angle, round(230 * (1 - 0.2 * psi + 0.06 * psi**2) * strain**0.65, 3), math.inf)
        reach, force = rigid.branch(rigid.kappa(strain), strain, 0)
        return replace(rigid, grip_n_per_um=force[-1] / (rigid.amplitude_um - reach[-1]))

    specimens = [on_the_law(angle, strain) for angle in (0, 60, 90) for strain in (0.01, 0.0135, 0.018)]
    lab = calibrated(blank_archive, tmp_path, specimens, ())
    lab.fits = {"phi-lbga": lab.json("fit", "phi-lbga", "--campaign", "oblique", "--fix", "d2_angle=0")}
    for each in (on_the_law(30, strain) for strain in (0.01, 0.0135, 0.018)):
        found = predicted(lab, "phi-lbga", angle_deg=30, displacement_amplitude_um=each.amplitude_um)
        assert found["life_cycles"] == pytest.approx(each.life, rel=0.10)


def test_the_solders_constants_come_back(campaign):
    found = {name: each["value"] for name, each in campaign.fits["phi-lcm"]["parameters"].items()}
    assert [found["c"], found["p"]] == pytest.approx([truth.C, truth.P], rel=0.05)
    assert found["h0"] == pytest.approx(truth.H0, rel=0.15)  # It lies far beyond the tested strains.
    assert found["beta_slope"] == pytest.approx(truth.BETA_SLOPE, abs=0.05)


def test_the_fitted_kernel_gives_the_curve_of_a_loop_it_never_saw(campaign):
    specimen, strain = LEFT_OUT[1], LEFT_OUT[1].strain()
    loop = predicted(campaign, "endochronic", angle_deg=30, inelastic_strain_amplitude=strain)["loop"][14:]
    along = [strain + row["inelastic_normal_strain"] * specimen.m / math.cos(math.radians(30)) for row in loop]
    stress = [row["normal_stress_mpa"] * specimen.m / math.cos(math.radians(30)) for row in loop]
    true = specimen.branch(specimen.kappa(strain), strain, 0, 2000)[1] / (truth.AREA_MM2 * specimen.m)
    expected = np.interp(along, 2 * strain * np.linspace(0, 1, 2000) ** 6, true)
    assert stress == pytest.approx(expected, abs=0.03 * 2 * true[-1])


def test_choosing_the_kernels_loop(campaign):
    choose = ["fit", "endochronic", "--campaign", "oblique", "--option"]
    assert campaign.fits["endochronic"]["details"]["kernel_from_run"] == "a90-d18"
    assert campaign.json(*choose, "reference=a90-d14")["details"]["kernel_from_run"] == "a90-d14"
    assert "Did you mean" in campaign.refused(*choose, "reference=a90-14")


def test_plots_show_the_measured_data(campaign):
    from solderlife.reports import plots
    from solderlife.services.calibration import stored_results

    def lines(model, kind):
        subject = stored_results.subject(campaign.access, campaign.fits[model]["id"])
        drawn = plots.draw(subject, kind)[1].axes[0].lines
        return [line for line in drawn if line.get_marker() != "None" and len(line.get_xdata())]

    assert len(lines("endochronic", "loops")) == 4
    for model, kind in (("endochronic", "stress-strain"), ("phi-lbga", "displacement-life"), ("phi-lcm", "load-drop")):
        assert len(lines(model, kind)) == len(TESTED)
    strains = sorted(line.get_ydata()[0] for line in lines("phi-lcm", "strain-life"))
    assert strains == pytest.approx(sorted(each.strain() for each in TESTED), rel=0.08)


def test_a_log_in_the_wrong_unit_does_not_give_the_kernel(blank_archive, tmp_path, monkeypatch):
    widest, log = truth.Specimen(90, 18), truth.Specimen.log

    def in_pounds_if_widest(specimen, *args, **more):
        table = log(specimen, *args, **more)
        return table.assign(force_n=table.force_n / 4.448) if specimen == widest else table

    monkeypatch.setattr(truth.Specimen, "log", in_pounds_if_widest)
    details = calibrated(blank_archive, tmp_path, TESTED, ("endochronic",)).fits["endochronic"]["details"]
    assert [each["run"] for each in details["slipped_rows"]] == [widest.name]
    assert details["kernel_from_run"] == truth.Specimen(90, 14).name
