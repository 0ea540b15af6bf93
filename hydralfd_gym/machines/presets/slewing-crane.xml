<!--
The links of an Epsilon timber crane. x is forward and z up. In the zero pose the boom is level and
the arm hangs straight down.

[published]: lengths, joint ranges, masses, centres and inertias are rounded from the crane's
description by the authors of Geryyy/crane_model (Apache-2.0). The column's include its control
boxes and the boom's cylinder, and the boom's include the arm's cylinders.
[assumed]: the shapes, and a rigid tool at the tip in place of the hanging grapple.
-->
<mujoco model="slewing-crane">
  <compiler angle="radian"/>
  <default>
    <geom rgba="0.80 0.14 0.10 1"/>
    <default class="steel"><geom rgba="0.22 0.23 0.25 1"/></default>
    <default class="trim"><geom rgba="0.22 0.23 0.25 1" contype="0" conaffinity="0"/></default>
  </default>
  <worldbody>
    <geom class="trim" type="box" size="0.45 1.1 0.12" pos="0 0 0.12"/>
    <geom class="trim" type="cylinder" size="0.36 0.14" pos="0 0 0.36"/>
    <body name="column">
      <joint name="slew" axis="0 0 1" range="-3.71 3.71"/>
      <inertial pos="-0.08 0.13 1.44" mass="1130" diaginertia="520 480 190"/>
      <geom type="box" size="0.19 0.17 1.0" pos="-0.09 0 1.47" euler="0 -0.09 0"/>
      <geom class="trim" type="box" size="0.26 0.12 0.09" pos="0.25 0 0.6"/>
      <body name="boom" pos="-0.18 0 2.425">
        <joint name="boom" axis="0 -1 0" range="-1.2 1.563"/>
        <inertial pos="1.69 0 0.02" mass="537" diaginertia="20 560 565"/>
        <geom type="box" size="1.8 0.13 0.15" pos="1.746 0 0.06"/>
        <geom class="trim" type="cylinder" size="0.1" fromto="0 -0.21 0 0 0.21 0"/>
        <body name="arm" pos="3.49288 0 0">
          <joint name="arm" axis="0 -1 0" range="-0.91 1.35"/>
          <inertial pos="-0.091 0 -1.263" mass="276" diaginertia="236 236 5.3"/>
          <geom type="box" size="0.13 0.115 1.4" pos="-0.1 0 -1.25"/>
          <geom class="trim" type="cylinder" size="0.08" fromto="0 -0.17 0 0 0.17 0"/>
          <body name="outer_stage">
            <joint name="telescope" type="slide" axis="0 0 -1" range="0 2.236"/>
            <inertial pos="-0.098 0 -1.491" mass="128" diaginertia="128 128 1.1"/>
            <geom class="steel" type="box" size="0.1 0.09 1.3" pos="-0.1 0 -1.5"/>
            <body name="inner_stage">
              <joint name="inner_stage" type="slide" axis="0 0 -1" range="0 2.236"/>
              <inertial pos="-0.142 0 -1.587" mass="96" diaginertia="88 88 1.1"/>
              <geom class="steel" type="box" size="0.075 0.065 1.25" pos="-0.1 0 -1.65"/>
              <geom class="steel" type="capsule" size="0.05" fromto="-0.1 0 -2.88 -0.3925 0 -3.157"/>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <equality>
    <joint joint1="inner_stage" joint2="telescope"/>
  </equality>
</mujoco>
