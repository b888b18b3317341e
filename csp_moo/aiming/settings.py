"""The scenario of an aiming study. No value here is measured on a real plant."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from csp_moo.optics.settings import OpticsScenario
from csp_moo.scenario.base import Section, key, section

Controller = Literal["fixed", "mpc_blind", "mpc_forecast"]
KAPPAS = ("kappa_near", "kappa_middle", "kappa_far")
_MAX_HELIOSTATS = 20_000


class SunSettings(Section):
    """The sun, which stands still for the run. All are assumptions."""

    azimuth_deg: float = key(180, "Clockwise from north.", ge=-360, le=360)
    elevation_deg: float = key(50, "Above the horizon.", ge=1, le=90)
    dni_w_m2: float = key(850, "Outside the shadow.", ge=50, le=1400)


class AimSettings(Section):
    """The dispersion rule of García et al. (2018). All are assumptions."""

    alpha_max: float = key(1, "a: a group's values α run from −a to a.", ge=0, le=100)
    kappa_min: float = key(
        0.8, "The dispersion with all aim points near the centre.", ge=0.1, le=100
    )
    kappa_max: float = key(5, "That of the widest spread, and of the safe input.", ge=0.1, le=100)
    beta_m: float | None = key(
        None, "β; unset, such that the widest spread has the receiver's area.", gt=0, le=100
    )

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if self.kappa_min >= self.kappa_max:
            raise ValueError("kappa_min should be below kappa_max")
        return self


class AbsorberSettings(Section):
    """The porous ceramic: a front layer that takes the light, and a body behind. All but the
    limit are assumptions."""

    front_limit_k: float = key(1273.15, "That no cell's front may pass.", ge=400, le=3000)
    columns: int = key(12, "Of cells.", ge=1, le=40)
    rows: int = key(10, "Of cells.", ge=1, le=40)
    body_layers: int = key(5, "In the simulated plant; the controller has one.", ge=1, le=12)
    absorptance: float = key(0.93, "Of sunlight.", ge=0.1, le=1)
    emissivity: float = key(0.8, "Of the front.", ge=0, le=1)
    front_depth_m: float = key(0.01, "Of the layer that takes the light.", ge=0.002, le=1)
    body_depth_m: float = key(0.025, "Of the rest.", ge=0.005, le=1)
    heat_capacity_j_m3_k: float = key(1.1e6, "Pores included.", ge=1e5, le=1e8)
    conductivity_w_m_k: float = key(8, "Along the air's way, pores included.", ge=0, le=100)
    heat_transfer_w_m3_k: float = key(90_000, "From the ceramic to the air.", ge=1e3, le=1e6)


class AirSettings(Section):
    """The air that a fan draws through the absorber. All are assumptions."""

    outlet_k: float = key(973.15, "The set point of the mixed outlet air.", ge=300, le=3000)
    ambient_k: float = key(293.15, "Of the air, and of what the front radiates to.", ge=200, le=350)
    return_k: float = key(383.15, "Of the air that is blown back.", ge=200, le=1000)
    return_share: float = key(0.46, "Of the air drawn in, what was blown back.", ge=0, le=1)
    heat_capacity_j_kg_k: float = key(1075, "The mean from inlet to outlet.", ge=500, le=5000)
    edge_share: float = key(
        0.3, "The flow at the rim over that at the centre, by orifices.", ge=0.05, le=1
    )
    min_flow_kg_s: float = key(3, "Of the fan's set point.", gt=0, le=1e4)
    max_flow_kg_s: float = key(16, "Of the fan's set point.", gt=0, le=1e4)
    fan_frequency_rad_s: float = key(0.25, "Of its second-order lag.", ge=0.001, le=5)
    fan_damping: float = key(1, "Of that lag; 1 has no overshoot.", ge=0.7, le=5)

    @property
    def inlet_k(self) -> float:
        """Ambient and returned air, mixed."""
        return self.ambient_k + self.return_share * (self.return_k - self.ambient_k)

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if self.min_flow_kg_s >= self.max_flow_kg_s:
            raise ValueError("min_flow_kg_s should be below max_flow_kg_s")
        return self


class CloudSettings(Section):
    """A rectangular shadow with soft edges, which enters the field at `start_s`."""

    length_m: float = key(800, "Along its way.", gt=0, le=1e6)
    width_m: float = key(600, "Across it.", gt=0, le=1e6)
    offset_m: float = key(0, "Of its path from the field's middle, to its right.", ge=-1e5, le=1e5)
    edge_m: float = key(40, "Over which it goes from full sun to full shadow.", ge=0.1, le=1e5)
    speed_m_s: float = key(10, "Over the ground.", ge=0.1, le=100)
    direction_deg: float = key(270, "Where it comes from, clockwise from north.", ge=-360, le=360)
    transmittance: float = key(0.3, "The share of DNI left in it.", ge=0, le=1)
    start_s: float = key(20, "After the run's start, in steady state.", ge=0, le=3600)
    duration_s: float | None = key(
        None, "After this it dissolves; unset, it just moves on.", gt=0, le=3600
    )
    fade_s: float = key(10, "How long dissolving takes.", ge=0.1, le=3600)


class ForecastSettings(Section):
    """What `mpc_forecast` is told. With the defaults it is right, on its grid."""

    grid_m: float = key(20, "Of the squares on which shadows are known.", ge=5, le=1000)
    delay_s: float = key(
        0, "By which it has the cloud too late; negative, too early.", ge=-3600, le=3600
    )
    speed_error_share: float = key(0, "−0.1 has the cloud 10 % too slow.", gt=-1, le=10)
    transmittance_error: float = key(0, "Added to the true one, within 0 to 1.", ge=-1, le=1)


class ControlSettings(Section):
    """Both predictive controllers have these. The weights are assumptions."""

    controllers: tuple[Controller, ...] = key(
        ("fixed", "mpc_blind", "mpc_forecast"), "Those to simulate."
    )
    step_s: int = key(5, "Between two decisions.", ge=1, le=60)
    horizon_steps: int = key(7, "How far they look ahead.", ge=2, le=60)
    margin_k: float = key(15, "Kept from the front's limit, for the model's errors.", ge=0, le=300)
    power_weight: float = key(
        200, "Of the whole clear-sky power, against 1 K² at the outlet.", ge=0, le=1e9
    )
    aim_change_weight: float = key(2, "Of a squared change of κ.", ge=0, le=1e9)
    flow_change_weight: float = key(
        300, "Of a squared change of flow, over the largest.", ge=0, le=1e9
    )
    limit_weight: float = key(100, "Of each kelvin by which a zone is too hot.", gt=0, le=1e9)
    max_iterations: int = key(
        200, "Of one solve, after which it counts as failed.", ge=1, le=10_000
    )
    settling_s: float = key(
        60, "For which the run goes on after the shadow has gone.", ge=0, le=3600
    )

    @field_validator("controllers")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not names or len(set(names)) < len(names):
            raise ValueError("should name one or more controllers, each once")
        return names


class AimingScenario(OpticsScenario):
    """What a cloud forecast is worth to a receiver's controller. Start from `aiming_cloud`."""

    kind: Literal["aiming"] = key("aiming", "The kind of study.")
    sun: SunSettings = section(SunSettings)
    aim: AimSettings = section(AimSettings)
    absorber: AbsorberSettings = section(AbsorberSettings)
    air: AirSettings = section(AirSettings)
    cloud: CloudSettings = section(CloudSettings)
    forecast: ForecastSettings = section(ForecastSettings)
    control: ControlSettings = section(ControlSettings)

    def cloudless(self) -> Self:
        """The plant and the controllers' tuning alone: what the runs of a sweep have in common."""
        control = self.control.model_copy(update={"controllers": ("fixed",), "settling_s": 0.0})
        forecast = ForecastSettings(grid_m=self.forecast.grid_m)
        return self.model_copy(
            update={"cloud": CloudSettings(), "forecast": forecast, "control": control}
        )

    @model_validator(mode="after")
    def _can_be_controlled(self) -> Self:
        if self.receiver.shape != "flat":
            raise ValueError('receiver.shape should be "flat" for aiming')
        if not 9 <= self.heliostat.count <= _MAX_HELIOSTATS:
            raise ValueError(f"heliostat.count should be 9 to {_MAX_HELIOSTATS:,} for aiming")
        if (
            not self.air.inlet_k
            < self.air.outlet_k
            < self.absorber.front_limit_k - self.control.margin_k
        ):
            raise ValueError(
                "air.outlet_k should lie above the inlet air, and below absorber.front_limit_k "
                "less control.margin_k"
            )
        return self
